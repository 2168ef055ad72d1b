# How many rounds of trust-building keep out a rare cheat, who defects and leaves whoever cooperates?
# The builders resist where the cheats' `payoff_difference` in groups.csv is negative.
methods: [mean]
times: [0]
experiments:
  - name: cheats
    matching: persistent
    payoffs: {R: 2, S: 0, T: 3, P: 1}
    breakup: {from: 0.04, to: 0.56, count: 14}
    groups:
      builders: {automaton: {trust_building: [1, 2, 3, 4, 5, 6]}}
      cheats: {share: 0, automaton: {cheat: {play: D, c: leave, d: cheat}}}
