# Probes at both ends of each key's range, and beyond the sizes at which the code works in batches.
# The largest populations and the longest runs need compiled kernels, and are in golden.yaml.
agents: 12
seeds: 1
times: [0, 4]
methods: [agents]
experiments:
  - &everywhere {name: rounds, matching: [focal, synchronous, persistent], breakup: 0.1, rounds: [1, 200], learning_rate: 1e-4}
  - {<<: *everywhere, name: stages, rounds: 18, stages: 16, rule: [stay, learned], breakup: 0.01}
  - {name: pair, agents: 2, matching: [focal, synchronous, persistent], times: [30]}
  - {name: learning rate, matching: [focal, synchronous], learning_rate: [1e-12, 1000]}
  - {name: game, matching: [focal, synchronous], benefit: [-1e6, 1e6], cost: [-1e6, 1e6], learning_rate: 1e-7}
  - {name: baseline, matching: [focal, synchronous], baseline: [-1e6, 1e6], learning_rate: 1e-7}
  - {name: entropy, matching: [focal, synchronous], entropy: 1e6, discount: 0, learning_rate: 1e-7}
  - {name: cold, matching: [focal, synchronous], learner: q, temperature: 1e-6, learning_rate: 1e-7}
  - {name: hot, matching: [focal, synchronous], learner: q, temperature: 1e6, initial_q: [-1e6, 1e6], learning_rate: 1}
  - {name: frictions, matching: [focal, synchronous, persistent], errors: 1, breakup: 1, switching_cost: 1e6, learning_rate: 1e-7}
  - name: selection
    matching: [focal, synchronous, persistent]
    turnover: [0.5, 1]
    intensity: [0, 1]
    mutation: [0, 1]
    inheritance: [0, 1]
  - {name: newcomers beyond a batch, turnover: 1, errors: 0.01, rounds: 1, times: [100, 400]}
  - {name: newcomers beyond a batch in pairs, turnover: 1, matching: persistent, agents: 600, rounds: 1, times: [3, 8]}
  - {name: three levels of fitness, matching: [focal, synchronous], agents: 1100, rounds: 1, turnover: 0.5, intensity: 1, times: [3]}
  - {name: four levels of fitness, agents: 33000, rounds: 1, turnover: 0.5, intensity: 1, times: [0.05]}
  - name: most groups
    learner: none
    matching: [focal, persistent]
    agents: 200
    rounds: 1
    turnover: 0.5
    intensity: 1
    mutation: 0.5
    groups: {all: {every: {initial: {dirac: {from: 0, to: 1, count: 200}}}}}

  - {name: few rounds, rounds: 1, matching: [focal, synchronous], methods: [fpe, mean, jump]}
  - {name: most rounds of jumps, rounds: 5, times: [1], learning_rate: 0.002, methods: [jump]}
  - {name: most rounds, rounds: 200, learning_rate: 1e-5, methods: [fpe, mean]}
  - name: most stages
    matching: [focal, synchronous, persistent]
    stages: 16
    rounds: 18
    rule: stay
    breakup: 0.01
    learning_rate: 0.001
    initial: {dirac: 0.6}
    methods: [mean]
  - {name: slowest, learning_rate: 1e-12, times: [1e9], methods: [fpe, mean]}
  - {name: slowest jumps, learning_rate: 1e-12, methods: [jump]}
  - {name: fastest, learning_rate: 1000, benefit: 3e-5, cost: 1e-6, methods: [fpe, mean, jump]}
  - {name: largest game, benefit: [-1e6, 1e6], cost: [-1e6, 1e6], learning_rate: 1e-8, methods: [fpe, mean, jump]}
  - {name: largest baseline, baseline: [-1e6, 1e6], learning_rate: 1e-8, methods: [fpe, mean, jump]}
  - {name: largest bonus, entropy: 1e6, discount: 0, learning_rate: 1e-8, methods: [fpe, mean, jump]}
  - {name: coldest, learner: q, temperature: 1e-6, learning_rate: 1e-8, methods: [mean]}
  - {name: hottest, learner: q, temperature: 1e6, initial_q: [-1e6, 1e6], methods: [mean]}
  - name: largest frictions
    matching: [focal, synchronous]
    errors: 1
    breakup: 1
    switching_cost: 1e6
    learning_rate: 1e-8
    methods: [fpe, mean]
  - name: strongest selection
    learner: none
    turnover: 1
    intensity: [0, 1]
    mutation: [0, 1]
    inheritance: [0, 1]
    methods: [fpe, mean]
  - name: a rare group that is far fitter
    learner: none
    rounds: [1, 200]
    payoffs: {R: 3, S: 2, T: 4, P: 0}
    turnover: 0.01
    intensity: 1
    times: [1, 20]
    methods: [mean]
    groups: &invaders {C: {share: 0.001, initial: {dirac: 1}}, D: {initial: {dirac: 0}}}
  - name: the same on a grid
    learner: none
    payoffs: {R: 3, S: 2, T: 4, P: 0}
    turnover: 0.01
    intensity: 1
    times: [1, 20]
    methods: [fpe]
    groups: *invaders
  - name: pairs that end by replacement
    learner: none
    matching: persistent
    rounds: [1, 200]
    turnover: [0.05, 1]
    intensity: 1
    times: [20]
    methods: [mean]
    groups: {C: {share: 0.5, initial: {dirac: 1}}, D: {initial: {dirac: 0}}}
  - {name: over a thousand cells, initial: {file: golden_many_cells.csv}, methods: [fpe, mean, jump]}
