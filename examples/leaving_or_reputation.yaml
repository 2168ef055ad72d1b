# Does leaving or reputation do more for cooperation? Each alone, both together, and neither.
methods: [agents, mean]
seeds: 10
times: {from: 0, to: 4000, count: 9}
experiments:
  - name: mechanisms
    matching: persistent
    rule: [switch, oft]
    reputation: [none, simple_standing]
    rounds: 5
    errors: 0.02
    breakup: 0.1
    learning_rate: 0.002
    baseline: 4
