"""Who plays whom? Begin with `plain_engine`, which is the game in plain Python.

`snapshot` gives it the agents of a result, and `play_table` records their rounds. `survival`
summarises the `amount` of play that a result needs. In `environment`,
outside code takes the place of some or all of them.
"""
