# snakemake --profile profiles/slurm
# Add your site's names with --default-resources slurm_account=... slurm_partition=...
executor: slurm
jobs: 100
local-cores: 2 # figures and documents are made where Snakemake runs
retries: 3 # each with more memory and time, from the last checkpoint
keep-going: true
show-failed-logs: true
latency-wait: 60
slurm-init-seconds-before-status-checks: 10
