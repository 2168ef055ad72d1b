# The experiments of Russell, Leung and Turrini (arXiv:2605.18185).
# docs/configuration.md lists every key.
study: paper
appendix: true

# Defaults for every experiment.
benefit: 3
cost: 0.1
learning_rate: 0.01
rounds: 2
baseline: 0
agents: 1000
seeds: 30
root_seed: 0
times: [0, 250, 1000, 2500, 5000]
methods: [agents, fpe]

experiments:
  - name: figure1
    rule: [oft, roft, stay, switch] # a list is a sweep
    initial: {beta: [2, 2]}
  - name: figure2
    rule: oft
    initial: {dirac: 0.5}
    learning_rate: [0.001, 0.01, 0.1]
    times_at_learning_rate: 0.01 # equal α·t
    methods: [agents, fpe, jump]
  - name: figure3
    rule: [oft, roft, stay, switch]
    initial: uniform
  - name: figure4
    rule: [oft, roft, stay, switch]
    initial: {beta: [3, 3]}
