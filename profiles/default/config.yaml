# Snakemake applies this to every run, local or not.
rerun-incomplete: true # jobs keep what they had finished
nolock: true # the workflow takes a lock of its own, which a kill cannot leave behind
scheduler: greedy # the default solves a linear programme before each job
quiet: [reason] # it lists every input of every job
