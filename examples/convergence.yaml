# Do the agents converge to the mean-field equations for other learners and matchings too? Each
# experiment takes smaller steps than the last, to the same α·t. For Q-learning, the only equation
# is the mean dynamics.
seeds: 20
times: [0, 100, 300]
times_at_learning_rate: 0.01
matching: [focal, synchronous]
experiments:
  - &coarse {name: coarse, learner: [reinforce, cross], learning_rate: 0.1, agents: 100}
  - {<<: *coarse, name: middle, learning_rate: 0.02, agents: 1000}
  - {<<: *coarse, name: fine, learning_rate: 0.004, agents: 10000}
  - {<<: *coarse, name: finest, learning_rate: 0.0005, agents: 1000}
  - &q {name: q_coarse, learner: q, methods: [agents, mean], learning_rate: 0.1, agents: 100}
  - {<<: *q, name: q_middle, learning_rate: 0.02, agents: 1000}
  - {<<: *q, name: q_fine, learning_rate: 0.004, agents: 10000}
  - {<<: *q, name: q_finest, learning_rate: 0.0001, agents: 300}
