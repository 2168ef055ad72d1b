"""What is kept on disk, and which code made it?

Begin with `tasks`: a task is one solve or one replicate. `compute` runs a task, and `results`
writes and reads its tables, with the help of `columns` and `files`. `revisions` identifies the code
that made a result, and `checkpoints` saves unfinished replicates.

All studies share these results. Each study also has files of its own (`layout`, `manifest` and
`study_tables`), and records which results it uses (`usage`), so that `prune` can remove the others.
`archive` is the file format of `Result.save`.
"""
