# Does a cost of 0.5 for each new partner tell Out-for-Tat from its reverse? The first row is the control.
seeds: 3
times: [0, 5000, 100000]
rule: [oft, roft]
switching_cost: 0.5
experiments:
  - {name: without the cost, switching_cost: 0}
  - {name: with it}
  - {name: from the uniform start, initial: uniform}
  - {name: under synchronous matching, matching: synchronous}
  - {name: at b = 6, benefit: 6}
  - {name: at H = 6, rounds: 6, methods: [fpe]}
  - {name: "from Beta(0.5, 0.5)", initial: {beta: [0.5, 0.5]}, methods: [fpe]}
