# When can the equations stand in for the agents? Both assume an infinite population, and the FPE
# also assumes small steps. Compare each Wasserstein distance W1 with the sampling noise beside it.
methods: [agents, fpe, jump]
seeds: 100
experiments:
  - name: fidelity
    rule: oft
    initial: {dirac: 0.5}
    times_at_learning_rate: 0.01 # every scenario runs to α·t = 50
    agents: [10, 30, 100, 300, 1000, 3000]
    learning_rate: [0.01, 0.03, 0.1, 0.3]
