"""Each published figure of *Defection at First Sight* beside ours, as a Markdown table.

Run it where first_sight.yaml has run.
"""

from functools import cache

import pandas as pd
from scipy import stats

import partner_dynamics

STUDY = partner_dynamics.load("first_sight")
NEAR = 0.05  # their figures are read from prose, like "about 25%"


@cache
def _by_run(experiment: str) -> pd.DataFrame:
    result = STUDY.result(experiment, "agents")
    return result.metrics(by_replicate=True).loc[result.times[-1]]


def behaviour(experiment: str, metric: str) -> pd.Series:
    return _by_run(experiment)[metric]


def share(condition: str) -> pd.Series:
    """Of each run's agents, at the end of `two_stages`."""
    agents = STUDY.result("two_stages", "agents").to_frame().query("time == time.max()")
    return agents.eval(condition).groupby(agents.replicate).mean()


def row(statement: str, runs: pd.Series, low: float, high: float) -> str:
    """Reproduced if our 95% interval lies in their range, and not if it lies outside."""
    ours = stats.ttest_1samp(runs, 0).confidence_interval()
    is_inside, is_outside = (
        low <= ours.low and ours.high <= high,
        ours.high < low or high < ours.low,
    )
    verdict = "reproduced" if is_inside else "not reproduced" if is_outside else "compatible"
    interval = f"{runs.mean():.2f} ({ours.low:.2f} to {ours.high:.2f})"
    return f"| {statement} | {interval} | {runs.min():.2f} to {runs.max():.2f} | {verdict} |"


def near(statement: str, runs: pd.Series, value: float) -> str:
    return row(statement, runs, value - NEAR, value + NEAR)


ROWS = [
    near(
        "M = 2: cooperation reaches 0.75 (our CC)",
        behaviour("two_stages", "mutual_cooperation"),
        0.75,
    ),
    near("about 0.25 switch (our pairs that end)", behaviour("two_stages", "switching"), 0.25),
    near(
        "nearly 0.70 defect at first, then stay with a defector",
        share("x < 0.5 < stay_1_after_D"),
        0.7,
    ),
    row("later rounds are mostly All-C or TFT", share("x_2_after_C > 0.5"), 0.5, float("inf")),
    row("… with OFT or Stay", share("stay_2_after_C > 0.5"), 0.5, float("inf")),
    near("M = 3: CC is near 0.60", behaviour("three_stages", "mutual_cooperation"), 0.6),
    row(
        "random matching ends in defection (our DD)",
        behaviour("random_matching", "mutual_defection"),
        0.5,
        float("inf"),
    ),
]
print(
    "| they report | ours (95% interval) | our runs | verdict |",
    "|---|---|---|---|",
    *ROWS,
    sep="\n",
)
