# Does synchronous matching strengthen selection? Focal matching, the paper's, is the control.
seeds: 3
times: [0, 5000, 100000]
rule: [oft, roft]
matching: [focal, synchronous]
experiments:
  - {name: "the paper's setting"}
  - {name: at b = 6, benefit: 6}
  - {name: at H = 6, rounds: 6}
  - {name: "from Beta(2, 5)", initial: &defectors {beta: [2, 5]}}
  - {name: "from Beta(2, 5), at H = 3", initial: *defectors, rounds: 3}
  - {name: "from Beta(2, 5), at α = 0.02", initial: *defectors, learning_rate: 0.02}
  - {name: "from Beta(2, 8), at H = 3", initial: {beta: [2, 8]}, rounds: 3}
  - {name: at b = 1.5, benefit: 1.5}
