"""Checks docs/first_sight.md against the results of first_sight.yaml and reciprocity.yaml.

Fails if a number on that page is off by more than one in its last digit. `--write` corrects it.
"""

import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from pages import check, markdown
from scipy import stats

import partner_dynamics

PAGE = Path(__file__).parents[1] / "docs/first_sight.md"
STUDY = partner_dynamics.load("first_sight")
NEAR = 0.05  # the tolerance, since the published numbers are approximate, like "about 25%"
MOSTLY = 0.5, np.inf
CC = "mutual_cooperation"


@cache
def by_run(experiment: str) -> pd.DataFrame:
    return STUDY.result(experiment, "agents").metrics(by_replicate=True)


def window(table: pd.DataFrame, end: float = 5e6, begin: float | None = None) -> pd.DataFrame:
    """Returns each run's mean over the snapshots from `begin` (by default 0.8·end) to `end`."""
    times = table.index.get_level_values("time")
    return table[(times >= (begin or 0.8 * end)) & (times <= end)].groupby("replicate").mean()


def share(condition: str) -> pd.Series:
    """Returns the share of agents that meet the condition, late in each run of `two_stages`."""
    agents = STUDY.result("two_stages", "agents").to_frame().set_index(["time", "replicate"])
    return window(agents.eval(condition))


def estimate(runs: pd.Series, less: pd.Series | None = None) -> tuple[float, float, float]:
    """Returns the mean of `runs`, minus that of `less` if given, and its 95% interval."""
    if less is not None:
        test = stats.ttest_ind(runs, less, equal_var=False)
        return runs.mean() - less.mean(), *test.confidence_interval()
    return runs.mean(), *stats.ttest_1samp(runs, 0).confidence_interval()


def _format_estimate(mean: float, low: float, high: float) -> str:
    return f"{mean:.2f} ({low:.2f} to {high:.2f})"


def _format_share(runs: pd.Series) -> str:
    return _format_estimate(*np.clip(estimate(runs), 0, 1))


def verdict(measured: tuple[float, float, float], least: float, most: float) -> list[str]:
    """Returns the estimate as text, and whether its interval lies within [least, most]."""
    _, low, high = measured
    if least <= low and high <= most:
        return [_format_estimate(*measured), "agrees"]
    return [_format_estimate(*measured), "differs" if high < least or most < low else "cannot tell"]


def near(runs: pd.Series, value: float) -> list[str]:
    return verdict(estimate(runs), value - NEAR, value + NEAR)


def claims() -> pd.DataFrame:
    two, three = window(by_run("two_stages")), window(by_run("three_stages"), 1e7)
    growth = two[CC] - window(by_run("two_stages"), 3e6, 2e6)[CC]
    rows = {
        "With M = 2, cooperation reaches 0.75 (our CC).": near(two[CC], 0.75),
        "It stabilises (our gain in CC since 2 to 3 million episodes).": near(growth, 0),
        "About 0.25 switch (our pairs that end).": near(two.switching, 0.25),
        "Nearly 0.70 defect at first, and then stay with a defector.": near(
            share("x < 0.5 < stay_1_after_D"), 0.7
        ),
        "Later, most play All-C or TFT, together with OFT or Stay.": verdict(
            estimate(share("x_2_after_C > 0.5 and stay_2_after_C > 0.5")), *MOSTLY
        ),
        "With M = 3, CC is near 0.60.": near(three[CC], 0.6),
        "That is lower than with M = 2 (our difference).": verdict(
            estimate(three[CC], less=two[CC]), -np.inf, 0
        ),
        "Random matching ends in defection (our DD).": verdict(
            estimate(window(by_run("random_matching")).mutual_defection), *MOSTLY
        ),
    }
    table = pd.DataFrame.from_dict(rows, "index", columns=["ours (95% interval)", "verdict"])
    return table.rename_axis("they report")


def control() -> pd.DataFrame:
    columns = {}
    for title, end in (("1 million episodes", 1e6), ("5 million", 5e6)):
        chosen, fixed = (window(by_run(name), end)[CC] for name in ("two_stages", "nobody_chooses"))
        columns[title] = [
            _format_share(chosen),
            _format_share(fixed),
            _format_estimate(*estimate(chosen, fixed)),
        ]
    return pd.DataFrame(columns, ["a learned rule", "Stay", "the difference"]).rename_axis(
        "CC with"
    )


def reciprocity() -> pd.DataFrame:
    study, rows = partner_dynamics.load("reciprocity"), {}
    for stages, breakup in ((1, 0), (1, 0.05), (2, 0), (2, 0.05)):
        cells = rows[f"M = {stages}, break-ups of {breakup}"] = {}
        for rule, title in (("stay", "Stay"), ("oft", "OFT"), ("learned", "a learned rule")):
            result = study.result(
                "reciprocity", "agents", rule=rule, stages=stages, breakup=breakup
            )
            runs = result.metrics(by_replicate=True)
            cells[title] = f"{runs.loc[2e5, CC].mean():.2f} → {_format_share(window(runs)[CC])}"
    return pd.DataFrame.from_dict(rows, "index").rename_axis("CC with")


TABLES = {make.__name__: markdown(make()) for make in (claims, control, reciprocity)}
sys.exit(check(PAGE, TABLES, "--write" in sys.argv))
