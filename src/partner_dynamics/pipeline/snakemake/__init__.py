"""Connects a plan to Snakemake. Begin with `study_run`, which the Snakefile calls.

`invocation` finds the requested study. Only `internals` uses Snakemake's private interface.
"""
