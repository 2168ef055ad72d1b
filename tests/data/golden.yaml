# Probes for the branches that pairwise.yaml misses, and for compiled kernels. golden.json holds their numbers.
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
  - {name: q, learner: q, temperature: 0.5, methods: [mean]}
  - name: certain pairs # each rule tells two outcomes apart
    matching: [synchronous, persistent]
    rule: [oft, roft, {cc: 1, cd: 1, dc: cd, dd: 0}]
    rounds: 3
    methods: [agents]
  - {name: empty pool, matching: synchronous, rule: [oft, stay], times: [30], methods: [fpe, mean, jump]}
  - {name: blocks, matching: synchronous, agents: 300, times: [20], methods: [agents]}
  - name: pure agents
    matching: synchronous
    initial: {mixture: [{weight: 0.25, dirac: 0}, {weight: 0.25, dirac: 1}, {weight: 0.5, uniform: true}]}
    times: [30]
  - {name: focal entropy, entropy: 0.3, discount: 0.8, rounds: 3, rule: roft, times: [30]}
  - {name: histogram, initial: [{file: golden_cells.csv}, {file: golden_weights.csv}], times: [30]}
  - {name: moving cells, learning_rate: 1e-5, rule: stay, times: [1e5], methods: [fpe]}
  - {name: idle, payoffs: {R: 0, S: 0, T: 0, P: 0}, times: [5]}
  - {name: narrow, initial: {dirac: 0.5}, learning_rate: 0.001, times: [1, 40], methods: [fpe]}
  - name: overtaking
    learner: q
    learning_rate: 0.1
    payoffs: {R: -3, S: -6, T: -3, P: -5}
    initial: uniform
    times: [100]
    methods: [mean]
  - {name: long jumps, learning_rate: 1, rounds: 1, initial: {dirac: 0.5}, times: [3], methods: [jump]}
  # golden.py hinders these two, since a solve that gets into such trouble by itself is slow.
  - {name: fixed cells fail, times: [40], methods: [fpe]}
  - {name: cramped grid, times: [41], methods: [fpe]}
  - {name: no drift, payoffs: {R: 0, S: 0, T: 0, P: 0}, entropy: 1, initial: {dirac: 0.5}, times: [5], methods: [fpe]}
  - name: groups
    matching: [focal, synchronous]
    switching_cost: 0.5
    rounds: 3
    times: [30]
    methods: [fpe, mean]
    groups:
      gradient: {}
      slow: {share: 0.1, learning_rate: 1e-5, rule: stay, discount: 0.9}
      walkers: &walkers
        share: 0.2
        learner: none
        initial: {beta: [3, 1]}
        response: {cc: 0.9, cd: 0.2, dc: 0.6, dd: 0.7}
        rule: {cc: 1, cd: 0.1, dc: 0.8, dd: 0.3}
      rare: {share: 0, learner: cross, baseline: -2}
  - name: everything
    matching: [focal, persistent]
    rule: learned
    stages: 3
    baseline: 2
    rounds: 5
    errors: 0.1
    breakup: 0.2
    switching_cost: 0.5
    methods: [agents]
    groups:
      gradient: {}
      value: {share: 0.3, learner: q, initial_q: 8, rule: oft}
      walkers: *walkers
      rare: {share: 0}
  - name: particles
    matching: [focal, synchronous, persistent]
    rule: learned
    stages: 3
    rounds: 4
    errors: 0.1
    breakup: 0.2
    switching_cost: 0.5
    discount: 0.9
    initial: {dirac: 0.6}
    times: [0, 10]
    methods: [mean]
    groups:
      gradient: {entropy: 0.1}
      value: {share: 0.3, learner: q, initial_q: 8, rule: oft}
      walkers: {<<: *walkers, initial: {dirac: 1}}
      rare: {share: 0, learner: cross, baseline: -2}
  - name: parting agents
    matching: persistent
    initial: {mixture: [{weight: 5, uniform: true}, {weight: 1, dirac: 0}]}
    benefit: 5
    breakup: 0.05
    times: [2500]
    methods: [mean]
  - {name: lasting pairs, matching: persistent, times: [5], methods: [mean]}
  - {name: exact payoffs, learner: none, response: tft, initial: {dirac: 0.9}, rounds: [1, 3], methods: [mean]}
  - {name: stiff, learner: q, temperature: 0.2, learning_rate: 0.1, times: [10001], methods: [mean]}
  - name: own equations
    learner: {file: golden_learners.py, name: [Floored, Forgetful]}
    initial: {mixture: [{weight: 5, beta: [2, 3]}, {weight: 1, dirac: 1}]}
    errors: 0.1
    times: [0, 20]
    methods: [fpe, mean]
  - {name: own particles, learner: {file: golden_learners.py, name: Floored}, stages: 2, times: [5], methods: [mean]}
  - name: sliding
    groups: {greedy: {learner: {file: golden_learners.py, name: Greedy}, initial_q: 5}}
    initial: {beta: [9, 8]}
    times: [5]
    methods: [mean]
  - {name: newcomers, turnover: 0.02, initial: [{file: golden.csv}, {file: golden_cells.csv}], times: [30], methods: [agents]}
  - name: spreading
    learner: none
    matching: [synchronous, persistent]
    switching_cost: 0.05
    turnover: 0.02
    intensity: 0.8
    mutation: [0, 0.1]
    inheritance: 0.7
    times: [0, 60]
    methods: [agents, mean]
    groups:
      spread: {initial: uniform}
      walkers: {<<: *walkers, initial: {dirac: 1}}
      rare: {share: 0, initial: {dirac: 0}}
  - name: no fitness
    learner: none
    payoffs: {R: 0, S: 0, T: 0, P: 0}
    turnover: 0.5
    intensity: 1
    times: [5]
    methods: [agents, fpe, mean]
  - name: open population
    turnover: 0.02
    intensity: [none, 0.8]
    mutation: 0.1
    times: [0, 20]
    methods: [fpe]
    groups:
      usual: {initial: {mixture: [{weight: 5, beta: [2, 3]}, {weight: 1, dirac: 1}]}}
      own: {share: 0.3, learner: {file: golden_learners.py, name: Floored}}
      walkers: *walkers
  - name: selection among cells
    learner: none
    initial: {file: golden_cells.csv}
    turnover: 0.02
    intensity: 1
    times: [50]
    methods: [fpe, mean]
  - {name: most agents, agents: 1e6, seeds: 1, times: [0.001], methods: [agents]}
  - {name: newcomers beyond an epoch, turnover: 0.001, agents: 1000, seeds: 1, times: [270], methods: [agents]}
  - name: automata
    matching: [focal, persistent]
    breakup: 0.1
    errors: [0, 0.1]
    times: [0, 5]
    methods: [agents, mean]
    groups:
      builders: {automaton: {trust_building: 2}}
      patient: {share: 0.4, automaton: {calm: {play: C, c: calm, d: wary}, wary: {play: 0.5, c: calm, d: wary}}}
  - name: reputations
    matching: persistent
    reputation: [last_action, {cg: 0.9, cb: 0.6, dg: 0.2, db: 0.7}]
    breakup: 0.1
    errors: 0.1
    initial: {dirac: 0.6}
    times: [0, 5]
    methods: [agents, mean]
    groups:
      learners: {}
      builders: {share: 0.2, automaton: {trust_building: 1}}
      copiers: {share: 0.2, learner: none, initial: {dirac: 1}, response: tft}
