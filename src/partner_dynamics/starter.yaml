# A partner-dynamics study. Its results go to results/<this file's name>/ and reports/<the same>/.
#   partner-dynamics check FILE    validates it and estimates its size
#   partner-dynamics run FILE      runs it

# Defaults for every experiment. An experiment may set any of them again.
benefit: 3 # the game is R = b, S = 0, T = b + c, P = c;
cost: 0.1 # for another, put `payoffs: {R: 3, S: 1, T: 4, P: 0}` in place of both
learning_rate: 0.01
rounds: 2 # in an episode
matching: focal # or synchronous, persistent
learner: reinforce # or cross, q
agents: 1000
seeds: 10 # replicates
times: [0, 250, 1000, 2500, 5000] # snapshots, in episodes per agent
# methods: [agents, fpe] # by default those of the two that apply; also: mean, jump

experiments:
  # A list is a sweep. A few scenarios give panels of distributions.
  - name: rules
    rule: [oft, switch, {cc: 0.9, cd: 0, dc: 0.2, dd: 0}] # probabilities of staying, own action first
    initial: {beta: [2, 2]} # or uniform, {dirac: 0.5}, {file: strategies.csv}

  # One swept number gives curves, and two give a heat map.
  - name: benefit
    rule: oft
    benefit: [1, 1.5, 2, 2.5, 3, 4, 5] # or {from: 1, to: 5, count: 9}
    methods: [fpe, mean]
