"""What must a run do? Begin with `plan`, which makes a specification of each job (`job_specs`).

`batches` decides which results must be computed, from the store and from the `completion_records`
of earlier jobs, and packs them into jobs by their `cost`. Nothing here depends on Snakemake.
"""
