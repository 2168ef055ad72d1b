# Russell, Leung and Turrini, Defection at First Sight (AAMAS 2026, doi:10.65109/IBSZ1473), as we read it.
# docs/first_sight.md sets its results beside theirs.
agents: 20
rounds: 20
seeds: 20
payoffs: {R: 3, S: 0, T: 5, P: 1}
learner: q
learning_rate: 0.05
temperature: 1
rule: learned
stages: 2

# Their text leaves these two open.
matching: persistent # pairs outlast an episode
initial: {dirac: 0.5} # every Q starts at 0

# One run's behaviour jumps about, so it is averaged over the snapshots of the last fifth.
times: [0, 1, 10, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 2e5, 5e5, {from: 8e5, to: 1e6, count: 11},
        2e6, 3e6, {from: 4e6, to: 5e6, count: 21}]
experiments:
  - name: two_stages
  - name: nobody_chooses # the control, in which the first pairs last for ever
    rule: stay
  - name: three_stages
    stages: 3
    seeds: 8
    times: [0, 1, 10, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 2e5, 5e5, 1e6, 2e6, 3e6,
            {from: 4e6, to: 5e6, count: 21}, 7e6, {from: 8e6, to: 1e7, count: 21}]
  - name: random_matching
    rule: switch
    seeds: 4
