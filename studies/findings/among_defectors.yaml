# Do agents who always defect make learners cooperate? The controls are no defectors, and Switch.
seeds: 3
times: [0, 5000, 100000]
rule: [oft, switch]
groups:
  - {}
  - learners: {}
    defectors: {share: 0.4, learner: none, initial: {dirac: 0}}
experiments:
  - {name: "the paper's setting"}
  - {name: from a Dirac at 1/2, initial: {dirac: 0.5}}
  - {name: "from Beta(2, 5)", initial: {beta: [2, 5]}}
  - {name: "in the game 3, 0, 5, 1", payoffs: {R: 3, S: 0, T: 5, P: 1}}
  - {name: "with the baseline 2, from the Dirac", baseline: 2, initial: {dirac: 0.5}}
  - {name: "from Beta(2, 5), at α = 0.02", initial: {beta: [2, 5]}, learning_rate: 0.02}
