# Does leaving evolve? Nobody learns here: agents who earn more have more offspring.
learner: none
matching: persistent
payoffs: {R: 3, S: 0, T: 4, P: 1}
rounds: 1
intensity: 1
mutation: 0.05
methods: [agents, mean]
seeds: 10
experiments:
  - name: eight # Izquierdo, Izquierdo and Vega-Redondo (2014): C or D, and whom to leave
    turnover: 0.04
    times: [0, 1000, 2500]
    groups:
      strategies:
        every:
          initial: {dirac: [1, 0]}
          rule: {cc: [1, 0], cd: [1, 0], dc: cc, dd: cd}
  - name: memory # Izquierdo, Izquierdo and Boyd (2025): C, D or leave after each outcome
    errors: 0.05
    breakup: 0.05
    turnover: 0.01
    times: [0, 5000, 10000, 30000]
    groups:
      strategies:
        every:
          initial: {dirac: [1, 0]}
          response: {cc: [1, 0], cd: [1, 0], dc: [1, 0], dd: [1, 0]}
          rule: {cc: [1, 0], cd: [1, 0], dc: [1, 0], dd: [1, 0]}
