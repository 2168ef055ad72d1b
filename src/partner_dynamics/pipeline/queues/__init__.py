"""The layer between Snakemake and a cluster's queue: submission, status and cancellation."""
