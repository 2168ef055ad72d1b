agents: 8
seeds: 2
times: [0, 5]
matching: synchronous
errors: 0.1
groups:
  own: {learner: {file: mine.py, damping: 0.1}, initial: {dirac: 0.4}}
  copiers: {share: 0.25, learner: none, initial: {dirac: 1}, response: tft, rule: stay}
experiments:
  - {name: imposed, methods: [agents, fpe, mean]}
  - {name: learned, rule: learned, matching: persistent, methods: [agents]}
