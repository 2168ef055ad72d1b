"""What must a run do? Begin with `plan`, which makes the `job_specs` of its jobs.

`batches` decides which results are computed anew, from the store and from the `completion_records` of earlier
jobs, and packs them by their `cost`. Nothing here knows of Snakemake.
"""
