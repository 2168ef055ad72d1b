# Do longer episodes help? They make a good partner worth more, and the update noisier.
# The mean dynamics have only the first effect; the FPE and the agents have both.
methods: [agents, fpe, mean]
seeds: 5
experiments:
  - name: episode_length
    rule: [oft, roft]
    initial: {beta: [2, 2]}
    rounds: [1, 2, 3, 4, 5, 6, 8, 10, 12, 14, 17, 20]
