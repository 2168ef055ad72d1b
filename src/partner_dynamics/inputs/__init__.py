"""What does the user write? Begin with `sweeps`, which turns a study file into a `StudySpec`.

`yaml_syntax` reads the file, `config` validates its keys, `axes` and `group_axes` list the values
of each swept key, and `parsing` builds one model. The parsers of single values are in `values`
(numbers and rules), `initial_distributions`, `automata`, `groups` and `learner_classes`. `readers`
opens the files that a study names: learners, strategies files (`strategies/`) and saved results
(`saved_initial`).
"""
