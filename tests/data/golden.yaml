# Probes that reach each branch of each method. golden.json holds their numbers. Only add to them.
agents: 40
seeds: 2
root_seed: 3
times: [0, 7, 120]
methods: [agents, fpe, mean, jump]
experiments:
  - {name: rules, rule: [oft, roft, stay, switch], learning_rate: 0.03}
  - {name: dirac, initial: {dirac: 0.5}, learning_rate: 0.1}
  - name: general
    rule: {cc: 0.9, cd: 0.1, dc: 0.2, dd: 0.4}
    payoffs: {R: 4, S: -1, T: 3, P: 1}
    rounds: [1, 3]
    baseline: 1.5
    initial: {mixture: [{weight: 5, beta: [1, 3]}, {weight: 1, dirac: 1}, {weight: 2, dirac: 0.7}]}
  - {name: file, initial: {file: golden.csv}, times: [50]}
  - {name: slow, learning_rate: 1e-4, times: [1e4], initial: uniform, methods: [agents, fpe, mean]}
  - {name: long, rounds: 14, learning_rate: 0.002, methods: [agents, fpe, mean]}
  - {name: large steps, learning_rate: 2, agents: 700, methods: [agents]}
  - name: synchronous
    matching: synchronous
    rule: {cc: 0.9, cd: 0.1, dc: cd, dd: 0.4}
    rounds: 3
    discount: 0.9
    entropy: 0.1
    learning_rate: 0.03
  - {name: cross, learner: cross, matching: [focal, synchronous], baseline: -0.5, methods: [fpe, mean, jump]}
  - {name: focal cross, learner: cross, baseline: -0.5, methods: [agents]}
  - {name: q, learner: q, temperature: 0.5, methods: [agents, mean]}
  - {name: learned, rule: learned, learner: q, stages: 3, rounds: 5, matching: [focal, persistent], methods: [agents]}
