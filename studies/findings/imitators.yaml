# Does Out-for-Tat help imitators at the benefits at which it helps learners? Switch is the control.
initial: uniform
seeds: 20
experiments:
  - &equation
    {name: learners, turnover: 0.0001, rule: [oft, switch], benefit: {from: 0.5, to: 4, count: 15},
     methods: [fpe], times: [0], equilibria: true}
  - {<<: [&imitators {learner: none, turnover: 0.01, intensity: 1, mutation: 0.01}, *equation], name: graded}
  - <<: [*imitators, *equation]
    name: pure
    groups: &pure {C: {share: 0.5, initial: {dirac: 1}}, D: {initial: {dirac: 0}}}
  - &agents {name: learners' runs, turnover: 0.0001, benefit: [0.5, 1, 1.5, 2, 3, 4], methods: [agents], times: [0, 30000]}
  - {<<: [*imitators, *agents], name: graded runs, times: [0, 20000]}
  - {<<: [*imitators, *agents], name: pure runs, times: [0, 20000], groups: *pure}
