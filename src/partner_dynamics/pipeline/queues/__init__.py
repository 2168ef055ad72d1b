"""What stands between Snakemake and a cluster's queue: patient submission, and a job's status."""
