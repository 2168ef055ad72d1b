# From which benefit does Out-for-Tat make learners cooperate? Under Switch, nobody selects a partner.
times: [0, 50000]
seeds: 20
experiments:
  - name: equation
    methods: [fpe]
    rule: [oft, switch]
    initial: [uniform, &even {beta: [2, 2]}, &lean {beta: [2, 5]}]
    benefit: {from: 0.5, to: 6, count: 56}
  - {name: uniform, methods: [agents], initial: uniform, benefit: [1.1, 1.4, 1.5, 1.6, 2, 4]}
  - {name: even, methods: [agents], initial: *even, benefit: [1.4, 1.7, 1.85, 2, 2.3, 4]}
  - {name: lean, methods: [agents], initial: *lean, benefit: [2.3, 2.8, 3, 3.2, 3.6, 5]}
  - {name: control, methods: [agents], initial: *even, rule: switch, benefit: [6]}
