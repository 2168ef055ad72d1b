"""What is modelled? Nothing here runs the dynamics. Begin with `model_spec`.

The model's keys are declared in `keys`, one folder up. `game` has games, rules and responses,
`automaton` the fixed strategies with more states, and `initial` the initial distributions. `states`
defines what an agent remembers of its partner, and `policy_types` classifies what agents have
learned. Every method returns its strategies as a `distribution`.
"""
