"""How is a plan carried out? `snakemake/` hands it to the rules, which start the `jobs/`.

`queues/` stands before a cluster's commands, and `terminal/` shows the run to its user.
"""
