agents: 8
seeds: 2
times: [0, 5]
turnover: 0.02
equilibria: true
experiments:
  - {name: newcomers, turnover: [0.01, 0.02], methods: [agents, fpe]}
  - name: selection
    learner: none
    rounds: 1
    payoffs: {R: 2, S: 1, T: 3, P: 0.5}
    intensity: 1
    mutation: 0.1
    methods: [agents, mean]
    groups:
      C: {share: 0.25, initial: {dirac: 1}}
      D: {initial: {dirac: 0}}
