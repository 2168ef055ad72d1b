"""How is a plan carried out? `snakemake/` hands it to the rules, which start the `jobs/`.

`queues/` wraps a cluster's commands, and `terminal/` shows the run's progress to the user.
"""
