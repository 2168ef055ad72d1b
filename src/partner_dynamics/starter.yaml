# A partner-dynamics study. If this file is NAME.yaml, it writes results/NAME/ and reports/NAME/.
#   partner-dynamics check FILE    validates it and estimates its size
#   partner-dynamics run FILE      runs it

# Defaults for every experiment. An experiment may override any of them.
benefit: 3 # the game is R = b, S = 0, T = b + c, P = c;
cost: 0.1 # for another, put `payoffs: {R: 3, S: 1, T: 4, P: 0}` in place of both
learning_rate: 0.01
rounds: 2 # per episode
matching: focal # or synchronous, persistent
learner: reinforce # or cross, q
agents: 1000
seeds: 10 # the number of replicates of each simulation
times: [0, 250, 1000, 2500, 5000] # snapshots, in episodes per agent
# methods: [agents, fpe] # the default, with fpe only where it applies; others: mean, jump

experiments:
  # A list is a sweep, with a scenario for each value. A few scenarios are drawn as distributions.
  # A rule can be given as the probability of staying after each outcome, own action first.
  - name: rules
    rule: [oft, switch, {cc: 0.9, cd: 0, dc: 0.2, dd: 0}]
    initial: {beta: [2, 2]} # or uniform, {dirac: 0.5}, {file: strategies.csv}

  # One swept number gives curves, and two give a heat map.
  - name: benefit
    rule: oft
    benefit: [1, 1.5, 2, 2.5, 3, 4, 5] # or {from: 1, to: 5, count: 9}
    methods: [fpe, mean]
