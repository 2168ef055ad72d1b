# Zheng and others (2017): cooperators who leave defectors persist, unless pairs break up too often.
learner: none
matching: persistent
payoffs: {R: 4, S: 0, T: 5, P: 1} # their b = 4 and c = 1, raised by c so that no fitness is negative
groups: {C: {share: 0.5, initial: {dirac: 1}}, D: {initial: {dirac: 0}}}
equilibria: true
experiments:
  - {name: zheng, rounds: 1, turnover: 0.002, intensity: 1, seeds: 4, times: [0, 50000],
     breakup: {from: 0.02, to: 0.5, count: 25}}
