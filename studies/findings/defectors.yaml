# Do agents who always defect make learners cooperate? The controls are no defectors, and Switch.
times: [0, 20000]
seeds: 20
experiments:
  - name: equation
    methods: [fpe]
    rule: [oft, switch]
    benefit: [2, 3]
    groups:
      learners: {}
      defectors: &defectors {share: {from: 0, to: 0.9, count: 46}, learner: none, initial: {dirac: 0}}
  - name: agents
    methods: [agents]
    benefit: [2, 3]
    groups:
      learners: {}
      defectors: {<<: *defectors, share: [0, 0.4, 0.54, 0.6, 0.7, 0.76, 0.84]}
