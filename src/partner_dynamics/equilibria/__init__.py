"""Where can a population end? Begin with `search`, which finds and checks one model's equilibria.

`existence` says whether there are any. On a `discretisation` of the mean-field equation, an
equilibrium is a root of `self_consistency`, and its `stability` follows from the Jacobian.
`outcomes` computes its metrics.

Along a sweep, `continuation` follows the curves of equilibria through each `interval` between two
values. `arcs` decides where those curves start and end, and `branches` joins them into a diagram.
"""
