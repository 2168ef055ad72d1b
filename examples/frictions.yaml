# Which frictions does each rule survive? Switch is the control, in which nobody selects a partner.
rule: [oft, roft, switch]
seeds: 10
experiments:
  - {name: mistakes, errors: [0, 0.05, 0.1, 0.15, 0.2, 0.3]}
  - {name: breakups, breakup: [0, 0.2, 0.4, 0.6, 0.8, 1]}
  - {name: costs, switching_cost: [0, 0.1, 0.25, 0.5, 1]}
  - name: mistakes_later # twenty times as long
    errors: [0, 0.1, 0.2, 0.3]
    times: &later [0, 5000, 100000]
    methods: [fpe]
  - {name: breakups_later, breakup: [0, 0.4, 0.8], times: *later, methods: [fpe]}
  - {name: costs_later, switching_cost: [0, 0.1, 0.5], times: *later, methods: [fpe]}
