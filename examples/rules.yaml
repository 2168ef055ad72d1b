# Which rules promote cooperation, and how many mistakes can OFT bear?
# A rule is four chances of staying; in `cd` the focal agent cooperated and its partner defected.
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
  - name: errors # OFT, but each decision is reversed with a chance from 0 to 0.5
    rule:
      - {cc: 1, cd: 0, dc: 0, dd: 0}
      - {cc: 0.98, cd: 0.02, dc: 0.02, dd: 0.02}
      - {cc: 0.95, cd: 0.05, dc: 0.05, dd: 0.05}
      - {cc: 0.9, cd: 0.1, dc: 0.1, dd: 0.1}
      - {cc: 0.85, cd: 0.15, dc: 0.15, dd: 0.15}
      - {cc: 0.8, cd: 0.2, dc: 0.2, dd: 0.2}
      - {cc: 0.7, cd: 0.3, dc: 0.3, dd: 0.3}
      - {cc: 0.5, cd: 0.5, dc: 0.5, dd: 0.5}
