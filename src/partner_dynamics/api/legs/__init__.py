"""`Result.resume`: the `changes` asked for, the agents' `continuation`, and any `side_effects`."""
