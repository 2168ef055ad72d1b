"""Where a plan meets Snakemake and a cluster's queue."""
