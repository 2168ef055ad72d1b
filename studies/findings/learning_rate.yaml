# The equation's best learning rate from the paper's Dirac start: is it safe for 1,000 agents too?
experiments:
  - {name: onset, initial: {dirac: 0.5}, learning_rate: 0.006, times: [0, 100000], times_at_learning_rate: 0.01}
