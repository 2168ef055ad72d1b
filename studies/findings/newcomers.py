"""Simulates populations that first settle in defection or cooperation, and then get newcomers.

A study draws its first agents and its newcomers from the same distribution. These runs need the two
to differ, so they are written in Python, as two segments.
"""

from pathlib import Path

import pandas as pd

from partner_dynamics import Model

RUNS = 20
# Each case has the model in which the population settles, and the turnover rates.
# The second segment uses the paper's rule and benefit, once for each rate.
CASES = (
    (Model(rule="switch"), (1e-5, 3e-5, 5e-5, 1e-4, 2e-4)),
    (Model(initial={"beta": [2, 5]}, benefit=10), (1e-4, 3e-4, 4e-4, 5e-4, 7e-4)),
)

tables = []
for model, rates in CASES:
    settled = model.evolve("agents", [20_000], seeds=RUNS)
    for rate in rates:
        segment = settled.resume([200_000], rule="oft", benefit=3, turnover=rate)
        means = segment.metrics(by_replicate=True)["mean"].to_numpy()
        tables.append(
            pd.DataFrame({"b": model.initial["beta"][1], "turnover": rate, "mean": means})
        )
Path("results/newcomers").mkdir(parents=True, exist_ok=True)
pd.concat(tables).to_csv("results/newcomers/segments.csv", index=False)
