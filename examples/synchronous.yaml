# Do the paper's results hold under synchronous matching? There everyone plays at once, and a new
# partner comes from the pool of agents whose pairs have ended, not from the whole population.
seeds: 10
matching: [focal, synchronous]
experiments:
  - name: synchronous
    rule: [oft, roft, stay]
    methods: [agents, fpe, mean]
  - name: synchronous_starts
    rule: [oft, roft]
    initial: [{dirac: 0.5}, uniform, {beta: [2, 5]}]
    methods: [fpe]
    times: [0, 5000, 20000]
  - name: synchronous_rounds
    rule: [oft, roft]
    rounds: [1, 2, 3, 4, 6, 8, 12]
    methods: [fpe]
