"""What do users call from Python? Begin with `model`, which has `Model` and `Result`.

`arguments` parses a model's arguments, and `in_process` runs it. A result's tables are in
`measurements` and its figures in `plotting`, and `resume/` continues it by a further segment.
`play_calls` lets its agents play, `equilibrium_calls` has a model's equilibria, and `study` opens
what a run has stored.
"""
