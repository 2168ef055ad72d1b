# snakemake --profile profiles/cluster-generic
# Submits with Slurm's sbatch. For PBS or SGE, give pbs.yaml or sge.yaml as the profile.
executor: cluster-generic
jobs: 100
local-cores: 2 # figures and documents are made where Snakemake runs
retries: 3 # each with more memory and time, from the last checkpoint
keep-going: true
latency-wait: 60
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/cluster &&
  sbatch --parsable --job-name={rule} --output=.snakemake/cluster/%j.log
  --cpus-per-task={threads} --mem={resources.mem_mb} --time={resources.runtime}
# A job that has left the queue counts as done. Snakemake then looks for its output, which a job
# writes last, so one that was killed is retried.
cluster-generic-status-cmd: >-
  status() { squeue --noheader --jobs "$1" 2>/dev/null | grep -q . && echo running || echo success; }; status
cluster-generic-cancel-cmd: scancel
