# Which equilibria do learners have if naive newcomers replace them? Switch is the control.
methods: [fpe]
times: [0]
equilibria: true
experiments:
  - name: equation
    rule: [oft, switch]
    initial: [{beta: [2, 2]}, {beta: [2, 5]}]
    turnover: {from: 0.000003, to: 0.01, count: 22, log: true}
