# Do defectors make learners cooperate, and who earns more?
times: [0, 250, 1000, 2500, 5000]
seeds: 10
experiments:
  - name: defectors
    rule: [oft, switch] # under Switch, nobody selects a partner
    groups: &groups
      learners: {}
      defectors: {share: [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8], learner: none, initial: {dirac: 0}}
  - name: defectors_later # twenty times as long
    groups: *groups
    times: [0, 5000, 25000, 100000]
    seeds: 4
