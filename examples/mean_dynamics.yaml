# When do the mean dynamics describe agents? Each sweep takes smaller steps to the same α·t.
methods: [agents, mean]
seeds: 8
learning_rate: [0.016, 0.004, 0.001, 0.00025]
times: [0, 80, 200]
times_at_learning_rate: 0.01
rounds: 4
experiments:
  - {name: learned_rule, rule: learned, matching: synchronous}
  - {name: two_stages, stages: 2}
  - {name: persistent_pairs, matching: persistent, breakup: 0.1}
  - name: equal_starts # the setting of Defection at First Sight, in which every Q starts at 0
    agents: [20, 200]
    rounds: 20
    payoffs: {R: 3, S: 0, T: 5, P: 1}
    learner: q
    learning_rate: [0.05, 0.005]
    times_at_learning_rate: 0.05
    times: [0, 2, 20, 200, 2000]
    rule: learned
    stages: 2
    matching: persistent
    initial: {dirac: 0.5}
