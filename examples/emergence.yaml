# Where does cooperation emerge? This sweeps the learning rate and the benefit under OFT, with all
# agents at x = 0.5 at first. Two swept numbers give a heat map. Only the FPE is solved.
methods: [fpe]
experiments:
  - name: emergence
    rule: oft
    initial: {dirac: 0.5}
    times: [0, 5000]
    times_at_learning_rate: 0.01 # every scenario runs to α·t = 50
    learning_rate: [0.001, 0.0013, 0.0016, 0.002, 0.0025, 0.0032, 0.004, 0.005, 0.0063, 0.008,
                    0.01, 0.013, 0.016, 0.02, 0.025, 0.032, 0.04, 0.05, 0.063, 0.08]
    benefit: {from: 0.5, to: 10, count: 20}
