# snakemake --profile profiles/cluster-generic
# Submits with Slurm's sbatch. For PBS or SGE, give pbs.yaml or sge.yaml as the profile.
executor: cluster-generic
jobs: 100
local-cores: 2 # figures and documents are made where Snakemake runs
retries: 3 # each with more memory and time, from the last checkpoint
keep-going: true
show-failed-logs: true
latency-wait: 60
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/cluster &&
  sbatch --parsable --job-name={rule} --output=.snakemake/cluster/%j.log
  --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
cluster-generic-status-cmd: >-
  "$PARTNER_DYNAMICS_PYTHON" -Pm partner_dynamics.pipeline.queues status slurm
cluster-generic-cancel-cmd: scancel
