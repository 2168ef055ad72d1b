# How many naive newcomers can the paper's learners absorb? An agent lives for 1/turnover episodes.
times: [0, 1000, 5000, 20000]
seeds: 10
experiments:
  - name: newcomers
    rule: [oft, switch] # under Switch, nobody selects a partner
    turnover: {from: 0.00003, to: 0.03, count: 10, log: true}
  - name: heirs # newcomers now have parents, and may inherit what their parents have learned
    turnover: 0.003
    intensity: 1
    inheritance: [0, 0.5, 0.9, 0.97, 1]
