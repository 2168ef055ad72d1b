# A baseline leaves the mean update alone and changes only its noise. So the mean dynamics ignore
# it, and whatever it does to cooperation, it does through the population's variance.
methods: [agents, fpe, mean]
seeds: 10
experiments:
  - name: baseline
    rule: oft
    initial: [{beta: [2, 2]}, {dirac: 0.5}]
    baseline: [-4, -3, -2, -1, 0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 8]
