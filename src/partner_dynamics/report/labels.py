"""Words for what varies in an experiment, and the choice of figure that follows from it."""

import re
from typing import Any, Literal

import pandas as pd

from partner_dynamics.model.game import RULE_TITLES
from partner_dynamics.studies.keys import KEYS as _KEYS

NUMBERS = {n: (k.symbol, f"{k.title} {k.symbol}") for n, k in _KEYS.items() if k.symbol}
KEYS = ("rule", "initial", "payoffs", *NUMBERS)

Kind = Literal["panels", "ranking", "curves", "maps"]


def described(metrics: pd.DataFrame) -> list[str]:
    """The keys that describe an experiment's scenarios: its game only the way it was given."""
    unused = ["benefit", "cost"] if metrics.benefit.isna().any() else ["payoffs"]
    return [key for key in KEYS if key not in unused]


def swept(metrics: pd.DataFrame) -> list[str]:
    return [key for key in described(metrics) if metrics[key].nunique() > 1]


def kind(metrics: pd.DataFrame) -> Kind:
    scenarios, numbers = metrics.scenario.nunique(), sum(k in NUMBERS for k in swept(metrics))
    if scenarios <= (4 if numbers else 6):
        return "panels"
    return "maps" if numbers > 1 else "curves" if numbers else "ranking"


def number(value: float) -> str:
    return f"{value:.6g}" if abs(value) < 1e6 else f"{value:,.0f}"


def value(key: str, item: Any) -> str:
    if key in NUMBERS:
        return f"{NUMBERS[key][0]} = {number(item)}"
    if key == "initial" and "file(" not in item:
        return item.replace("beta", "Beta").replace("dirac", "Dirac").replace("uniform", "Uniform")
    return RULE_TITLES.get(item, item)


def scenario(row: Any, keys: list[str]) -> str:
    return ", ".join(value(key, row[key]) for key in keys)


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
    """A row for each scenario and method: its last snapshot, with the largest W1 and noise."""
    groups = metrics.groupby(["scenario", "method"], sort=False)
    return metrics.assign(**groups[["w1", "w1_noise"]].transform("max")).loc[groups.time.idxmax()]


def power(text: str | float) -> str:
    """Writes each 2.0e-04 in a text, or a number, as 2.0×10⁻⁴."""

    def raised(match: re.Match[str]) -> str:
        exponent = str(int(match[2])).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        return f"{match[1]}×10{exponent}".removeprefix("1×") if int(match[2]) else match[1]

    return re.sub(r"(\d[\d.]*)e([-+]\d+)", raised, text if isinstance(text, str) else f"{text:.0e}")
