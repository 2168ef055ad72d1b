# Does cooperation under the reverse of Out-for-Tat survive a third round? OFT is the control.
agents: 500
seeds: 2
rule: [roft, oft]
rounds: [2, 3]
benefit: 1.7
initial: {beta: [0.5, 0.5]}
learning_rate: 0.001
times: [0, 150000, 3e6]
times_at_learning_rate: 0.001
experiments:
  - {name: "b = 1.7, α = 0.001"}
  - {name: at α = 0.01, learning_rate: 0.01}
  - {name: at b = 3, benefit: 3, methods: [fpe]}
  - {name: from the uniform start, initial: uniform, methods: [fpe]}
