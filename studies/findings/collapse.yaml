# Does cooperation under the reverse of Out-for-Tat survive a third round? OFT is the control.
rounds: 3
initial: {beta: [0.5, 0.5]}
learning_rate: 0.001
times: [0, 3e6]
times_at_learning_rate: 0.001
seeds: 20
agents: 500
experiments:
  - name: equation
    methods: [fpe]
    rule: [roft, oft]
    benefit: [1.1, 3]
    learning_rate: {from: 0.00003, to: 0.02, count: 30, log: true}
  - {name: agents, methods: [agents], rule: roft, benefit: 1.1, learning_rate: [0.0035, 0.005, 0.007, 0.012]}
