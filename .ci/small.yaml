# A small study that uses each library, for .ci/lowest and .ci/conda.
agents: 100
seeds: 2
times: [0, 100]
experiments:
  - {name: rules, rule: [oft, switch], methods: [agents, fpe, mean]}
  - name: simplex
    learner: none
    turnover: 0.01
    intensity: 1
    mutation: 0.1
    methods: [mean]
    equilibria: true
    groups:
      C: {share: 0.3, initial: {dirac: 1}}
      D: {share: 0.3, initial: {dirac: 0}}
      TFT: {initial: {dirac: 1}, response: tft}
