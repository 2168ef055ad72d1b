# Which learners come to cooperate under OFT, and is it through noise? The mean dynamics have none.
# Switch is the control: it has the same noise, and no partner selection.
seeds: 10
rule: [oft, switch]
experiments:
  - name: learners
    learner: [reinforce, cross, q]
    methods: [agents, mean]
    learning_rate: 0.002
    times: [0, 2500, 10000, 25000]
  - name: temperature
    learner: q
    temperature: {from: 0.03, to: 3, count: 9, log: true}
    methods: [agents, mean]
    times: [0, 1000, 5000]
  - name: entropy
    entropy: [0, 0.01, 0.02, 0.04, 0.06, 0.08, 0.1, 0.15, 0.2]
    methods: [fpe, mean]
