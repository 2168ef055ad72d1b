"""`Result.resume`: the `next_model`, which agents `carry_over` into it, and any `side_effects`."""
