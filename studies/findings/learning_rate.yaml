# The equation's best learning rate from the paper's Dirac start: is it the best for 1,000 agents too?
seeds: 30
initial: {dirac: 0.5}
times: [0, 5000, 100000]
times_at_learning_rate: 0.01 # α·t = 50 and 1,000
experiments:
  - {name: α = 0.006, learning_rate: 0.006}
  - {name: α = 0.007, learning_rate: 0.007}
  - {name: α = 0.01, learning_rate: 0.01}
  - {name: α = 0.03, learning_rate: 0.03}
