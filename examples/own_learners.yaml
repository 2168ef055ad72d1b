# Five user-written learners, from own_learners.py beside this file. Running this study executes
# that file. Each learner is paired with the mean-field equations that its update allows.
# Switch is the control, in which nobody selects a partner.
seeds: 4
rule: [oft, switch]
initial: uniform
learning_rate: 0.002
times: [0, 1000, 2500, 10000]
experiments:
  - name: two_values
    learner: {file: own_learners.py, name: [EpsilonGreedyQ, FrequencyAdjustedQ, LearnedBaseline]}
    methods: [agents, mean]
  - name: damping
    learner: {file: own_learners.py, name: NaturalGradient, damping: [0.03, 0.1, 0.3, 1]}
    methods: [agents, fpe]
  - name: aspiration # its update is not affine in the return, so it has no equation
    learner: {file: own_learners.py, name: BushMosteller, aspiration: {from: 0, to: 0.6, count: 7}}
    methods: [agents]
