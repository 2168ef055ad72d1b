"""Where a plan meets Snakemake. Begin with `study_run`, which the Snakefile calls.

`invocation` finds the study that was asked for, and `internals` alone uses private parts.
"""
