# snakemake --profile profiles/cluster-generic/pbs.yaml
# For PBS Professional and OpenPBS. Not tested on a real PBS.
executor: cluster-generic
jobs: 100
local-cores: 2 # figures and documents are made where Snakemake runs
retries: 3 # each with more memory and time, from the last checkpoint
keep-going: true
show-failed-logs: true
latency-wait: 60
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/cluster &&
  qsub -V -N {rule} -j oe -o .snakemake/cluster/
  -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=$(({resources.runtime} * 60))
cluster-generic-status-cmd: >-
  "$PARTNER_DYNAMICS_PYTHON" -Pm partner_dynamics.pipeline.queues status pbs
cluster-generic-cancel-cmd: qdel
