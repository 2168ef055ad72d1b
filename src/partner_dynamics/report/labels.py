"""Words for what varies in an experiment, and the choice of figure that follows from it."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from partner_dynamics.inputs.keys import KEYS
from partner_dynamics.inputs.study import Scenario
from partner_dynamics.model.game import RULE_TITLES
from partner_dynamics.model.learners import LEARNERS
from partner_dynamics.model.model import BEYOND

QUANTITIES = {
    "mean": "Mean of x",
    "variance": "Variance of x",
    "cooperators": "Share above x = ½",
    "mutual_cooperation": "Mutual cooperation",
    "mutual_defection": "Mutual defection",
    "payoff": "Payoff per round",
    "switching": "Switching",
    "cooperative_runs": "Cooperative runs",
    "w1": "Largest W₁",
}
SHARES = set(QUANTITIES) - {"variance", "payoff", "w1"}  # which lie between 0 and 1
_INNER = {"dirac": ("x₀", "Start x₀"), "a": ("a", "Start's shape a"), "b": ("b", "Start's shape b")}


def is_number(key: str) -> bool:
    return "." in key or (key in KEYS and bool(KEYS[key].symbol))


def axis(key: str) -> tuple[str, str]:
    """A number's symbol, and its title on an axis."""
    if key in KEYS:
        return KEYS[key].symbol, f"{KEYS[key].title} {KEYS[key].symbol}"
    outer, *path, last = key.split(".")
    if "mixture" in path:
        return f"{last} {path[1]}", f"{last.title()} of the start's part {path[1]}"
    if outer == "initial":
        return _INNER.get(last, (last, f"Start's {last}"))
    return last, f"Chance of staying after {last.upper()}" if outer == "rule" else f"Payoff {last}"


def described(metrics: pd.DataFrame) -> list[str]:
    """The keys that describe an experiment's scenarios: its game only the way it was given."""
    unused = ["benefit", "cost"] if metrics.benefit.isna().any() else ["payoffs"]
    unused += [key for key, usual in BEYOND.items() if (metrics[key].dropna() == usual).all()]
    keys = sorted((key for key in KEYS if key not in unused), key=is_number)
    return [key for key in [*keys, *metrics.filter(like=".")] if metrics[key].notna().any()]


def swept(metrics: pd.DataFrame) -> list[str]:
    return [key for key in described(metrics) if metrics[key].nunique() > 1]


def numbers(metrics: pd.DataFrame) -> list[str]:
    """The swept numbers, the longest sweep first."""
    return sorted(filter(is_number, swept(metrics)), key=lambda key: -metrics[key].nunique())


def leading(metrics: pd.DataFrame) -> list[str]:
    """With stages, x is only the chance of C at a first meeting, and behaviour says more."""
    if not (metrics.stages > 1).any():
        return ["mean", "variance"]
    has_decisions = bool(metrics.switching.notna().any())
    return ["mutual_cooperation", "mutual_defection"] + ["switching"] * has_decisions


def kind(metrics: pd.DataFrame) -> str:
    scenarios, axes = metrics.scenario.nunique(), numbers(metrics)
    if scenarios <= (4 if axes else 6):
        return "course" if (metrics.stages > 1).any() else "panels"
    if len(axes) > 1:  # a map has no place for a scenario that lacks one of its numbers
        return "maps" if metrics[axes[:2]].notna().all(axis=None) else "curves"
    return "curves" if axes else "ranking"


def with_families(metrics: pd.DataFrame, scenarios: Iterable[Scenario]) -> pd.DataFrame:
    """A rule with a swept chance is then one rule, and so is such a game or start."""
    families = pd.DataFrame.from_dict({s.name: dict(s.families) for s in scenarios}, orient="index")
    return metrics.assign(
        **{key: metrics.scenario.map(names).fillna(metrics[key]) for key, names in families.items()}
    )


def number(value: float) -> str:
    return f"{value:.6g}" if abs(value) < 1e6 else f"{value:,.0f}"


def value(key: str, item: Any) -> str:
    if is_number(key):
        return f"{axis(key)[0]} = {number(item)}"
    if key == "initial" and "file(" not in item:
        item = re.sub(r"0\.\d{9,}(?= )", lambda weight: f"{float(weight[0]):.2g}", item)
        return item.replace("beta", "Beta").replace("dirac", "Dirac").replace("uniform", "Uniform")
    if key == "learner":
        return LEARNERS[item].title
    return RULE_TITLES.get(item, "Learned rule" if item == "learned" else item)


def scenario(row: Any, keys: list[str]) -> str:
    return ", ".join(value(key, row[key]) for key in keys if not pd.isna(row[key]))


def groups(rows: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    parts = [part for _, part in rows.groupby(keys, sort=False, dropna=False)] if keys else [rows]
    return [(scenario(part.iloc[0], keys), part) for part in parts]


def fixed(metrics: pd.DataFrame) -> str:
    """The settings that all of an experiment's scenarios share."""
    silent = swept(metrics) + ["agents"] * ("agents" not in set(metrics.method))
    return scenario(metrics.iloc[0], [key for key in described(metrics) if key not in silent])


def end(metrics: pd.DataFrame) -> str:
    """When the last snapshot is."""
    last = metrics.groupby("scenario")[["time", "learning_rate"]].max()
    if last.time.nunique() == 1:
        return f"t = {number(last.time.iloc[0])}"
    return f"α·t = {number(last.time.iloc[0] * last.learning_rate.iloc[0])}"


def outcomes(metrics: pd.DataFrame) -> pd.DataFrame:
    """A row for each scenario and method: its last snapshot, with the largest W1 and its noise."""
    keys = ["scenario", "method"]
    last = metrics.loc[metrics.groupby(keys, sort=False).time.idxmax()]
    # The agents have no W1, and keep their largest noise.
    worst = metrics.sort_values(["w1", "w1_noise"], na_position="first").drop_duplicates(
        keys, keep="last"
    )
    return last.drop(columns=["w1", "w1_noise"]).merge(
        worst[[*keys, "w1", "w1_noise"]], "left", keys
    )


def is_split(outcomes: pd.DataFrame) -> bool:
    """Whether some scenario's replicates end on both sides, and far apart."""
    spread = (outcomes.mean_se * outcomes.replicates**0.5 > 0.1) | (outcomes.stages > 1)
    return bool((outcomes.cooperative_runs.between(0, 1, "neither") & spread).any())


def power(text: str | float) -> str:
    """Writes each 2.0e-04 in a text, or a number, as 2.0×10⁻⁴."""

    def raised(match: re.Match[str]) -> str:
        exponent = str(int(match[2])).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        return f"{match[1]}×10{exponent}".removeprefix("1×") if int(match[2]) else match[1]

    return re.sub(r"(\d[\d.]*)e([-+]\d+)", raised, text if isinstance(text, str) else f"{text:.0e}")
