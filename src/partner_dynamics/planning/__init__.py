"""What must a run do? Begin with `plan`, which makes the `orders` of its jobs.

`batches` decides which results are computed anew, from the store and from the `receipts` of earlier
jobs, and packs them by their `cost`. Nothing here knows of Snakemake.
"""
