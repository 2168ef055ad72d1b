agents: 6
seeds: 2
times: [0, 5]
experiments:
  - {name: synchronous, matching: synchronous, discount: 0.9, entropy: 0.1, methods: [agents, fpe, jump]}
  - {name: learners, learner: [cross, q], temperature: 0.5, initial: {dirac: 0.4}, methods: [agents, mean]}
  - {name: learned, rule: learned, learner: q, stages: 2, matching: persistent}
  - name: mixture # Python 3.11 summed these weights otherwise than its successors
    initial: {mixture: [{weight: 0.05, dirac: 0.2}, {weight: 2, dirac: 0.5}, {weight: 0.4, dirac: 0.9}]}
    methods: [agents, mean]
