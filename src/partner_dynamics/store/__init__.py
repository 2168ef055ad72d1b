"""What is kept on disk? Begin with `tasks`, the units that `compute` makes and `results` holds.

`columns` and `files` write them, `revisions` says which code made them, and `checkpoints` holds
unfinished ones. A study has its own `layout`, `manifest` and `study_tables`, and tells `prune` of
its `usage`. `archive` is the file of `Result.save`.
"""
