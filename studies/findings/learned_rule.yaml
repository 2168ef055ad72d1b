# Do agents who learn whom to stay with discover Out-for-Tat? The controls are the fixed rules.
seeds: 4
agents: 100
times: [0, 5000, 100000]
methods: [agents]
matching: synchronous
rounds: 10
rule: [learned, oft, switch]
experiments:
  - {name: H = 10}
  - {name: "H = 10, from a Dirac at 1/2", initial: {dirac: 0.5}}
  - {name: "H = 10, at b = 0.5", benefit: 0.5}
  - {name: "H = 10, in the game 3, 0, 5, 1", payoffs: {R: 3, S: 0, T: 5, P: 1}}
  - {name: H = 2, rounds: 2}
  - {name: "H = 2, with 1,000 agents", rounds: 2, agents: 1000, seeds: 2}
  - {name: "H = 10, without noise", methods: [mean]}
