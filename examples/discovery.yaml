# Do learners discover Out-for-Tat? Here they also learn whom to stay with, in the paper's own game.
rule: learned
agents: 100
seeds: 8
times: [0, 10, 30, 100, 300, 1000, 3000, 10000]
experiments:
  - name: discovery
    matching: synchronous
    rounds: [2, 10]
  - name: discovery_map
    matching: [focal, synchronous]
    rounds: [2, 3, 4, 6, 10]
    benefit: [0.5, 1, 2, 3, 5]
    seeds: 4
    times: [0, 10000]
  - name: without_noise # Switch is the control, in which nobody selects a partner
    rule: [learned, switch]
    matching: synchronous
    rounds: 10
    learning_rate: 0.001
    agents: 1000
    seeds: 4
    methods: [agents, mean]
    times: {from: 0, to: 20000, count: 21}
