"""`partner-dynamics run`: `launch` starts Snakemake, and `console` shows the `job_progress`."""
