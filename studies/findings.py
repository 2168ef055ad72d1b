"""The tables of docs/findings.md, from the studies in findings/, which must have run.

Fails if a number on that page is off by more than one in its last digit. `--write` mends the page.
"""

import sys
from collections.abc import Callable
from pathlib import Path

import pandas as pd
from pages import check, markdown

import partner_dynamics

PAGE = Path(__file__).parents[1] / "docs/findings.md"
RULES = {"oft": "OFT", "roft": "ROFT", "switch": "Switch", "learned": "learned rule"}

Cell = Callable[[pd.DataFrame], str]


def course(rows: pd.DataFrame, quantity: str = "mean") -> str:
    """From the first snapshot after the start to the last: the equation, and in brackets agents."""
    rows = rows[rows.time > 0].sort_values("method", key=lambda method: method == "agents")
    courses = [
        " → ".join(f"{value:.2f}" for value in own.sort_values("time")[quantity])
        for _, own in rows.groupby("method", sort=False)
    ]
    return courses[0] + "".join(f" ({agents})" for agents in courses[1:])


def table(rows: pd.DataFrame, columns: pd.Series, cell: Cell = course) -> pd.DataFrame:
    """A row for each experiment."""
    cells: dict[str, dict[str, str]] = {}
    for (experiment, column), own in rows.groupby([rows.experiment, columns], sort=False):
        cells.setdefault(experiment, {})[column] = cell(own)
    return pd.DataFrame.from_dict(cells, orient="index")


def metrics(study: str) -> pd.DataFrame:
    rows = partner_dynamics.load(study).metrics
    return rows.assign(rule=rows.rule.map(RULES).fillna("OFT"))  # or OFT with mistakes


def by_rule(study: str) -> pd.DataFrame:
    rows = metrics(study)
    return table(rows, rows.rule)


def matching() -> pd.DataFrame:
    rows = metrics("matching")
    return table(rows, rows.rule + ", " + rows.matching)


def longer_episodes() -> pd.DataFrame:
    rows = metrics("longer_episodes")
    return table(rows, rows.rule + ", H = " + rows.rounds.astype(str))


def among_defectors() -> pd.DataFrame:
    rows = partner_dynamics.load("among_defectors").groups.query("group != 'defectors'")
    company = rows.group.map({"all": ", alone", "learners": ", with defectors"})
    return table(rows, rows.rule.map(RULES) + company)


def learned_rule() -> pd.DataFrame:
    rows = metrics("learned_rule")
    shares = table(rows, "CC, " + rows.rule, lambda own: course(own, "mutual_cooperation"))
    policies = partner_dynamics.load("learned_rule").policies
    stay = policies[(policies.choice == "stay") & policies.quantity.str.startswith("mean")]
    titles = stay.quantity.str.replace("mean", "stays")
    return shares.join(table(stay, titles, lambda own: course(own, "value")))


def learning_rate() -> pd.DataFrame:
    rows = metrics("learning_rate")
    found = table(rows, rows.rule)
    last = rows.query("method == 'agents'").groupby("experiment").last()
    return found.assign(**{"runs that end in defection": _count(1 - last.cooperative_runs, 30)})


def _count(shares: pd.Series, runs: int) -> pd.Series:
    return (shares * runs).round().astype(int).astype(str) + f" of {runs}"


def root_seeds() -> pd.DataFrame:
    largest = metrics("root_seeds").groupby("experiment").w1.max()
    row = {
        "least": f"{largest.min():.4f}",
        "median": f"{largest.median():.4f}",
        "greatest": f"{largest.max():.4f}",
        "above 0.01": f"{(largest > 0.01).sum()} of {len(largest)}",
    }
    return pd.DataFrame(row, ["largest W1"])


TABLES = {
    **{study: by_rule(study) for study in ("selection", "q_values", "switching_cost")},
    **{
        make.__name__: make()
        for make in (
            matching, longer_episodes, among_defectors, learned_rule, learning_rate, root_seeds,
        )
    },
}  # fmt: skip
sys.exit(check(PAGE, {name: markdown(own) for name, own in TABLES.items()}, "--write" in sys.argv))
