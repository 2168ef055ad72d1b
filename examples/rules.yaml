# Which rules promote cooperation, and how many mistakes can OFT bear?
# A rule gives the probability of staying after each of the four outcomes. In `cd`, the focal agent
# cooperated and its partner defected.
methods: [agents, fpe]
seeds: 10
initial: {beta: [2, 2]}
experiments:
  - name: deterministic # all 16, ranked
    rule:
      - {cc: 1, cd: 1, dc: 1, dd: 1}
      - {cc: 1, cd: 1, dc: 1, dd: 0}
      - {cc: 1, cd: 1, dc: 0, dd: 1}
      - {cc: 1, cd: 1, dc: 0, dd: 0}
      - {cc: 1, cd: 0, dc: 1, dd: 1}
      - {cc: 1, cd: 0, dc: 1, dd: 0}
      - {cc: 1, cd: 0, dc: 0, dd: 1}
      - {cc: 1, cd: 0, dc: 0, dd: 0}
      - {cc: 0, cd: 1, dc: 1, dd: 1}
      - {cc: 0, cd: 1, dc: 1, dd: 0}
      - {cc: 0, cd: 1, dc: 0, dd: 1}
      - {cc: 0, cd: 1, dc: 0, dd: 0}
      - {cc: 0, cd: 0, dc: 1, dd: 1}
      - {cc: 0, cd: 0, dc: 1, dd: 0}
      - {cc: 0, cd: 0, dc: 0, dd: 1}
      - {cc: 0, cd: 0, dc: 0, dd: 0}
  - name: errors # OFT, but each decision is reversed with a probability from 0 to 0.5
    rule: {cc: 1 - cd, cd: {from: 0, to: 0.5, count: 11}, dc: cd, dd: cd}
