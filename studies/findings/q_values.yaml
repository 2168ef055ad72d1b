# Do Q-learners respond to selection? Lowering every payoff by 3 leaves the game as it is, but Q values
# of 0 then start among the returns, and no longer below them. Switch is the control.
seeds: 3
times: [0, 5000, 100000]
methods: [agents]
learner: q
temperature: 0.1
rule: [oft, switch]
experiments:
  - {name: "the paper's payoffs"}
  - &warm
    name: "the paper's, at temperature 0.3, from t = 100,000 to 2 million"
    temperature: 0.3
    agents: 200
    seeds: 2
    times: [0, 1e5, 2e6]
  - {<<: *warm, name: "the same, at α = 0.1", learning_rate: 0.1}
  - {name: "the paper's, at temperature 1 and H = 5, from the uniform start", temperature: 1, rounds: 5, initial: uniform}
  - {name: all lowered by 3, payoffs: &lowered {R: 0, S: -3, T: 0.1, P: -2.9}}
  - {name: "lowered, from the uniform start", payoffs: *lowered, initial: uniform}
  - {name: "lowered, at temperature 1", payoffs: *lowered, temperature: 1}
  - {name: "lowered, at α = 0.001", payoffs: *lowered, learning_rate: 0.001}
  - {name: "b = 6, lowered by 6", payoffs: {R: 0, S: -6, T: 0.1, P: -5.9}}
  - {name: "lowered, without noise", payoffs: *lowered, methods: [mean], times: [0, 5000]}
