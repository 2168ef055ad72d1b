"""What do users call from Python? Begin with `model`, which has `Model` and `Result`.

A model is made from its `arguments`, and evolves `in_process`. A result has its `measurements`, its
`plotting` and a further segment by `resume/`. `equilibrium_calls` has a model's equilibria, and `study` opens
what a run has stored.
"""
