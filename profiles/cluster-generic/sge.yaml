# snakemake --profile profiles/cluster-generic/sge.yaml
# For Grid Engine. Not tested on a real one; some sites name the memory resource h_vmem.
executor: cluster-generic
jobs: 100
local-cores: 2 # figures and documents are made where Snakemake runs
retries: 3 # each with more memory and time, from the last checkpoint
keep-going: true
latency-wait: 60
cluster-generic-submit-cmd: >-
  mkdir -p .snakemake/cluster &&
  qsub -terse -V -cwd -S /bin/sh -N {rule} -j y -o .snakemake/cluster/
  -l mem_free={resources.mem_mb}M -l h_rt=$(({resources.runtime} * 60))
# A job that has left the queue counts as done. Snakemake then looks for its output, which a job
# writes last, so one that was killed is retried.
cluster-generic-status-cmd: >-
  status() { qstat -j "$1" >/dev/null 2>&1 && echo running || echo success; }; status
cluster-generic-cancel-cmd: qdel
