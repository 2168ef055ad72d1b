"""How does `Result.resume` continue a run? Begin with `next_model`.

It builds the model of the next segment. `carry_over` moves the population into that model, and
`side_effects` lists the warnings.
"""
