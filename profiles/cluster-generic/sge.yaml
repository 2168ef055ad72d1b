# snakemake --profile profiles/cluster-generic/sge.yaml
# For Grid Engine. Not tested on a real one; some sites name the memory resource h_vmem.
executor: cluster-generic
jobs: 100
local-cores: 2 # figures and documents are made where Snakemake runs
retries: 3 # each with more memory and time, from the last checkpoint
keep-going: true
show-failed-logs: true
latency-wait: 60
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/cluster &&
  qsub -terse -V -cwd -S /bin/sh -N {rule} -j y -o .snakemake/cluster/
  -l mem_free={resources.mem_mb}M -l h_rt=$(({resources.runtime} * 60))
cluster-generic-status-cmd: >-
  "$PARTNER_DYNAMICS_PYTHON" -Pm partner_dynamics.pipeline.queues status sge
cluster-generic-cancel-cmd: qdel
