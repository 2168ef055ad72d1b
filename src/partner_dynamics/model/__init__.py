"""What is modelled? Data only: begin with `model_spec`, whose keys are in `keys`, one folder up.

`game` has games, rules and responses, and `initial` the starts. `states` has a pair's memory,
`policy_types` classes what agents have learned, and `distribution` is how every method answers.
"""
