"""Draws the figures of docs/findings.md from the studies in findings/, which must have run.

Fails if a number in the docs is off by more than one in its last digit. `--write` corrects it.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from edges import Edges, branches, line, shares
from pages import check, check_phrases, markdown

from partner_dynamics import load
from partner_dynamics.report.figures import style

DOCS = Path(__file__).parents[1] / "docs"
COOPERATE = "Share of runs that end above ½"


def means(rows: pd.DataFrame, along: str, **settings: object) -> pd.Series:
    """Returns the mean of x at the last snapshot, indexed by the swept key `along`."""
    for key, value in settings.items():
        rows = rows[rows[key] == value]
    return rows[rows.time > 0].set_index(along)["mean"].sort_index()


def runs(study: str, experiment: str, along: str, group: str = "", **settings: object) -> pd.Series:
    """Returns whether each replicate ends with a mean above 1/2, indexed by the swept value."""
    stored, cooperates = load(study), {}
    for value in stored.metrics.query("experiment == @experiment")[along].unique():
        result = stored.result(experiment, "agents", **settings, **{along: value})
        table = result.metrics(by_replicate=True, by_group=bool(group)).loc[result.times[-1]]
        cooperates[value] = (table.loc[group] if group else table)["mean"] > 0.5
    return pd.concat(cooperates)


def edge(curve: pd.Series) -> float:
    """Returns the swept value at which the curve last crosses 1/2, by linear interpolation."""
    index = np.flatnonzero(np.diff(curve > 0.5))[-1]
    around = curve.iloc[index : index + 2].sort_values()
    return float(np.interp(0.5, around, around.index))


def count(ends: pd.Series, value: float) -> str:
    return f"{ends[value].sum()} of {len(ends[value])}"


def branches_of(study: str) -> pd.DataFrame:
    """Returns the study's table of branches, with each point's rule and initial distribution."""
    keys = load(study).metrics[["experiment", "scenario", "rule", "initial"]].drop_duplicates()
    return pd.read_parquet(f"results/{study}/branches.parquet").merge(keys)


# Each of the next three functions saves a figure, and yields the phrases that the page must quote.
def benefit() -> Iterator[str]:
    rows = load("benefit").metrics.query("experiment == 'equation'")
    initials = {"uniform": "uniform", "even": "beta(2, 2)", "lean": "beta(2, 5)"}
    titles = ["From Uniform(0, 1)", "From Beta(2, 2)", "From Beta(2, 5)"]
    figure, edges = Edges(titles, "Benefit b", "Mean of x at t = 50,000", COOPERATE), []
    for top, bottom, (experiment, initial) in zip(
        figure.top, figure.bottom, initials.items(), strict=True
    ):
        line(top, curve := means(rows, "benefit", rule="oft", initial=initial), "OFT")
        line(top, means(rows, "benefit", rule="switch", initial=initial), "Switch", is_control=True)
        shares(bottom, runs("benefit", experiment, "benefit"))
        edges.append(curve[curve > 0.5].index.min())
    shares(figure.bottom[1], runs("benefit", "control", "benefit"), is_control=True)
    figure.save("finding_benefit")
    yield f"b = {edges[0]:.1f} from the uniform distribution, {edges[1]:.1f} from Beta(2, 2)"
    yield f"and {edges[2]:.1f} from Beta(2, 5)"
    yield f"at b = 3, {count(runs('benefit', 'lean', 'benefit'), 3)} runs"


def defectors() -> Iterator[str]:
    rows = load("defectors").groups.query("experiment == 'equation' & group == 'learners'")
    along, curves = "groups.defectors.share", {}
    figure = Edges(
        ["b = 2", "b = 3"], "Share of defectors", "Learners' mean at t = 20,000", COOPERATE
    )
    for top, bottom, b in zip(figure.top, figure.bottom, (2, 3), strict=True):
        curves[b] = means(rows, along, rule="oft", benefit=b)
        line(top, curves[b], "OFT")
        line(top, means(rows, along, rule="switch", benefit=b), "Switch", is_control=True)
        shares(bottom, runs("defectors", "agents", along, "learners", benefit=b))
    figure.save("finding_defectors")
    yield f"from {curves[3][0]:.2f} alone to {curves[3][0.4]:.2f} among 40%"
    yield f"a share of {edge(curves[3]):.2f} at b = 3, and {edge(curves[2]):.2f} at b = 2"


def newcomers() -> Iterator[str]:
    points, segments = branches_of("newcomers"), pd.read_csv("results/newcomers/segments.csv")
    titles = [
        "Newcomers from Beta(2, 2)\n(runs begin in defection)",
        "Newcomers from Beta(2, 5)\n(runs begin in cooperation)",
    ]
    below = "Share of runs that end above 0.3"
    figure, folds = Edges(titles, "Turnover r", "Mean of x at equilibrium", below, log=True), []
    for top, bottom, shape in zip(figure.top, figure.bottom, (2, 5), strict=True):
        rows = points[points.initial == f"beta(2, {shape})"]
        branches(top, rows[rows.rule == "oft"], rows[rows.rule == "switch"])
        shares(bottom, segments[segments.b == shape].set_index("turnover")["mean"] > 0.3)
        folds.append(rows[rows.fold].value.iloc[0])
    figure.save("finding_newcomers")
    rescued = segments[segments.b == 2].set_index("turnover")["mean"] > 0.3
    yield f"defecting state vanishes at r = {folds[0]:.6f}"
    yield f"and vanishes at r = {folds[1]:.5f}"
    yield f"{count(rescued, 1e-5)} runs escape the defecting state at r = 0.00001"
    yield f"and {count(rescued, 1e-4)} at r = 0.0001"


def fidelity() -> Iterator[str]:
    """Yields the phrases that docs/reproduction.md quotes from runs with further seeds."""
    largest = load("root_seeds").metrics.groupby("experiment").w1.max()
    yield f"from {largest.min():.4f} to {largest.max():.4f}"
    yield f"above 0.01 for {(largest > 0.01).sum()} of them"
    onset = runs("learning_rate", "onset", "learning_rate")
    yield f"{(~onset).sum()} of {len(onset)} runs end in defection"


with style.context():
    quoted = {
        "findings.md": [*benefit(), *defectors(), *newcomers()],
        "reproduction.md": [*fidelity()],
    }
faults = [
    check_phrases(DOCS / page, phrases, "--write" in sys.argv) for page, phrases in quoted.items()
]
tables = {
    name: markdown(pd.read_csv(f"results/{name}/variations.csv", index_col=0, dtype=str))
    for name in ("benefit", "defectors", "newcomers")
}
faults.append(check(DOCS / "findings.md", tables, "--write" in sys.argv))
sys.exit("\n".join(filter(None, faults)) or None)
