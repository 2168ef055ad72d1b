"""What do people write? Begin with `sweeps`, which makes a `study_spec` of a study's file.

On that way come `yaml_syntax`, the keys of `config`, their `axes` and `group_axes`, and `parsing`
of one model. That has `values` for numbers and rules, `initial_distributions`, `groups` and `learner_classes`.
`readers` opens the files that those name: `strategies/`, or a `saved_initial`.
"""
