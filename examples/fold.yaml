# Newcomers from Beta(2, 5) mostly defect. At what rate of turnover does cooperation collapse?
initial: {beta: [2, 5]}
equilibria: true
seeds: 4
times: [0, 50000]
experiments:
  - name: fold
    turnover: {from: 0.00005, to: 0.002, count: 20, log: true}
