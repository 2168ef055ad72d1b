agents: 10
seeds: 2
times: [0, 5]
experiments:
  - {name: all, rule: roft, initial: {file: x.csv}, learning_rate: 0.05, methods: [agents, fpe, mean, jump]}
  - {name: sweep, initial: {dirac: 0.5}, benefit: [2, 3], methods: [agents]}
