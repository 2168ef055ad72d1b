"""Does the one paper hold? Begin with `claims/`, which checks it on the evidence from `gather`.

That comes from the paper's `scenarios`, the `symbolic/` derivations and the tables of `theory/`.
`plots` and `derivation_tables` go into the `pdf`, and `extra_jobs` plans all of this.
"""
