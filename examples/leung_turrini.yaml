# Twenty Q-learners who see a partner's last action, even a stranger's, and learn whom to stay with,
# after Leung and Turrini (AAMAS 2024). The controls impose a rule, or hide strangers' actions.
seeds: 20
times: [0, 10, 100, 1000, 10000, 30000, 60000, 100000]
matching: persistent
agents: 20
rounds: 20
payoffs: {R: 3, S: 0, T: 5, P: 1}
learner: q
learning_rate: 0.05
initial: {dirac: 0.5}
experiments:
  - {name: theirs, rule: learned, reputation: last_action}
  - {name: imposed rules, rule: [switch, stay], reputation: last_action}
  - {name: no reputation, rule: learned, stages: [1, 2]}
