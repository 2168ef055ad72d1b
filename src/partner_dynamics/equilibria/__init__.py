"""Where can a population end? Begin with `search`, which finds and checks one model's equilibria.

`existence` says whether there are any. On a `discretisation` of the mean-field equation, an
equilibrium is a root of `self_consistency`, and its `stability` follows from the Jacobian.
`branches` follows equilibria along a sweep, and `outcomes` computes their metrics.
"""
