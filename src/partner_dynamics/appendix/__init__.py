"""Checks the paper of Russell, Leung and Turrini, and writes the results as a PDF appendix.

Begin with `claims/`, which tests each statement on the evidence that `gather` collects: the results
of the paper's `scenarios`, the derivations in `symbolic/` and the tables of `theory/`. `pdf`
typesets the verdicts with `plots` and `derivation_tables`. `extra_jobs` plans these steps.
"""
