# When does Out-for-Tat make learners cooperate? Under Switch, the control, nobody selects a partner.
seeds: 3
times: [0, 5000, 100000]
rule: [oft, switch]
experiments:
  - {name: "the paper's setting"}
  - {name: from the uniform start, initial: uniform}
  - {name: from a Dirac at 1/2, initial: {dirac: 0.5}}
  - {name: "from Beta(2, 5)", initial: {beta: [2, 5]}}
  - {name: at b = 6, benefit: 6}
  - {name: "in the game 3, 0, 5, 1", payoffs: {R: 3, S: 0, T: 5, P: 1}}
  - {name: "in that game, at H = 10", payoffs: {R: 3, S: 0, T: 5, P: 1}, rounds: 10, methods: [fpe]}
  - {name: with the baseline 2, baseline: 2}
  - {name: "with the baseline 2, from the Dirac", baseline: 2, initial: {dirac: 0.5}}
  - {name: with 20% of its decisions reversed, rule: [{cc: 0.8, cd: 0.2, dc: 0.2, dd: 0.2}, switch]}
  - {name: with 30% reversed, rule: [{cc: 0.7, cd: 0.3, dc: 0.3, dd: 0.3}, switch]}
