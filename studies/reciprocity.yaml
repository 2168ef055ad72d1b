# Does choosing partners add anything to reciprocity? The setting is that of first_sight.yaml.
# With two stages an agent can answer its partner's last action, and with one it cannot.
agents: 20
rounds: 20
seeds: 8
payoffs: {R: 3, S: 0, T: 5, P: 1}
learner: q
learning_rate: 0.05
temperature: 1
matching: persistent
initial: {dirac: 0.5}
times: [0, 1, 10, 100, 300, 1e3, 3e3, 1e4, 3e4, 1e5, 2e5, 5e5, {from: 8e5, to: 1e6, count: 11},
        2e6, 3e6, {from: 4e6, to: 5e6, count: 21}]
experiments:
  - name: reciprocity
    rule: [stay, oft, learned]
    stages: [1, 2]
    breakup: [0, 0.05]
