# Partner selection beyond the prisoner's dilemma.
methods: [agents, fpe]
rule: [oft, roft, stay, switch]
initial: uniform
times: [0, 50, 200, 1000, 5000]
experiments:
  - name: stag_hunt # cooperating pays against a random partner if their mean is above 5/9
    payoffs: {R: 4, S: 0, T: 3, P: 1.25}
  - name: snowdrift # cooperating pays if their mean is below 0.5
    payoffs: {R: 3, S: 1, T: 4, P: 0}
