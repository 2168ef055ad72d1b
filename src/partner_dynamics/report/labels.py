"""Words for what varies in an experiment."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from partner_dynamics.inputs.groups import split_column
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.keys import BEYOND, KEYS
from partner_dynamics.learners import LEARNERS
from partner_dynamics.model.game import RULE_TITLES
from partner_dynamics.model.model_spec import EVERYONE

QUANTITIES = {
    "mean": "Mean of x",
    "variance": "Variance of x",
    "cooperators": "Share above x = ½",
    "mutual_cooperation": "Mutual cooperation",
    "mutual_defection": "Mutual defection",
    "payoff": "Payoff per round",
    "switching": "Switching",
    "cooperative_runs": "Cooperative runs",
    "payoff_difference": "Payoff less the first group's",
    "share": "Share of the population",
    "w1": "Largest W₁",
}
# These lie between 0 and 1.
SHARES = set(QUANTITIES) - {"variance", "payoff", "payoff_difference", "w1"}
_INNER = {"dirac": ("x₀", "Start x₀"), "a": ("a", "Start's shape a"), "b": ("b", "Start's shape b")}


def is_number(key: str) -> bool:
    return "." in key or (key in KEYS and bool(KEYS[key].label.symbol))


def axis(key: str) -> tuple[str, str]:
    """A number's symbol, and its title on an axis."""
    if key in KEYS:
        _, symbol, title, _ = KEYS[key].label
        return symbol, f"{title} {symbol}"
    if in_group := split_column(key):
        name, own = in_group
        symbol, title = ("share", "Share") if own == "share" else axis(own)
        return f"{symbol} of {name}", f"{title} of {name}"
    outer, *path, last = key.split(".")
    if "mixture" in path:
        return f"{last} {path[1]}", f"{last.title()} of the start's part {path[1]}"
    if outer == "initial":
        return _INNER.get(last, (last, f"Start's {last}"))
    if outer == "learner":
        return last, f"Learner's {last}"
    if outer == "payoffs":
        return last, f"Payoff {last}"
    return last, f"Probability of {'staying' if outer == 'rule' else 'C'} after {last.upper()}"


def described(metrics: pd.DataFrame) -> list[str]:
    """The keys that describe an experiment's scenarios: its game only the way it was given."""
    unused = ["benefit", "cost"] if metrics.benefit.isna().any() else ["payoffs"]
    unused += [key for key, usual in BEYOND.items() if (metrics[key].dropna().isin([usual])).all()]
    keys = sorted((key for key in KEYS if key not in unused), key=is_number)
    keys += [column for column in metrics if "." in column]  # swept numbers like rule.cd
    if "group" in metrics:
        keys.append("group")
    return [key for key in keys if metrics[key].notna().any()]


def swept(metrics: pd.DataFrame) -> list[str]:
    optional = ("response", "groups")  # of which having none is a value too
    counts = {key: metrics[key].nunique(dropna=key not in optional) for key in described(metrics)}
    if "intensity" in counts:  # likewise, unless there is no turnover for it to act on
        counts["intensity"] = metrics.intensity[metrics.turnover > 0].nunique(dropna=False)
    return [key for key, count in counts.items() if count > 1]


def numbers(metrics: pd.DataFrame) -> list[str]:
    """The swept numbers, the longest sweep first."""
    return sorted(filter(is_number, swept(metrics)), key=lambda key: -metrics[key].nunique())


def beside(metrics: pd.DataFrame, *axes: str) -> list[str]:
    """The swept keys that these axes leave."""
    return [key for key in swept(metrics) if key not in axes]


def goes_by_history(metrics: pd.DataFrame) -> pd.Series:
    return (metrics.stages > 1) | metrics.get("responds", False)


def _is_spreading(groups: pd.DataFrame) -> pd.Series:
    return groups.intensity.notna() & (groups.group != EVERYONE)


def spreads(metrics: pd.DataFrame) -> bool:
    """Whether these are rows of groups whose shares change."""
    return "group" in metrics and bool(_is_spreading(metrics).any())


def commonest(groups: pd.DataFrame) -> list[str]:
    """The groups' names, by their shares in these rows: the mean and the peak count alike."""
    shares = groups.groupby("group", sort=False).share
    return list((shares.mean() + shares.max()).sort_values(ascending=False, kind="stable").index)


def leading(metrics: pd.DataFrame) -> list[str]:
    """The quantities to show first. With stages or responses, behaviour says more than x."""
    is_partial = goes_by_history(metrics).any()
    if spreads(metrics):
        return ["share", "payoff"]
    if "group" in metrics:
        return ["mutual_cooperation" if is_partial else "mean", "payoff"]
    if not is_partial:
        return ["mean", "variance"]
    if metrics.switching.notna().any():
        return ["mutual_cooperation", "mutual_defection", "switching"]
    return ["mutual_cooperation", "mutual_defection"]


def with_families(metrics: pd.DataFrame, scenarios: Iterable[Scenario]) -> pd.DataFrame:
    """A rule with a swept probability is then one rule, and so is such a game, start or population."""
    named = {scenario.name: scenario for scenario in scenarios}
    families = pd.DataFrame.from_dict({n: dict(s.families) for n, s in named.items()}, "index")
    columns = {key: metrics.scenario.map(own).fillna(metrics[key]) for key, own in families.items()}
    responds = metrics.scenario.map({name: s.model.has_responses for name, s in named.items()})
    return metrics.assign(responds=responds, **columns)


def as_scenarios(groups: pd.DataFrame) -> pd.DataFrame:
    """The rows of groups, each of which counts as a scenario. The real one is its `population`."""
    rows = groups[groups["mean"].notna() | _is_spreading(groups)].reset_index(drop=True)
    place = rows.groupby(["scenario", "group"], sort=False).ngroup()
    return rows.assign(population=rows.scenario, scenario=place)


def number(value: float) -> str:
    return f"{value:.6g}" if abs(value) < 1e6 else f"{value:,.0f}"


def value(key: str, item: Any) -> str:
    if is_number(key):
        return f"{axis(key)[0]} = {number(item)}"
    if key in ("group", "groups") or "file(" in item:
        return item
    if key == "initial":
        item = re.sub(r"0\.\d{9,}(?= )", lambda weight: f"{float(weight[0]):.2g}", item)
        item = item.replace("beta", "Beta").replace("dirac", "Dirac").replace("uniform", "Uniform")
    item = re.sub(r"\d+\.\d{9,}", lambda long: number(float(long[0])), item)
    if key == "response":
        return f"response {item if '=' in item else item.upper()}"
    if key == "learner":
        titles = {name: learner.name for name, learner in LEARNERS.items()}
        spaced = item.replace("(", " (").replace("=", " = ")  # so that a long label can wrap
        return titles.get(item, f"own {item}" if item in titles.values() else spaced)
    return RULE_TITLES.get(item, "Learned rule" if item == "learned" else item)


def scenario(row: Any, keys: list[str]) -> str:
    words = {key: value(key, row[key]) for key in keys if not pd.isna(row[key])}
    if "intensity" in keys and row["turnover"]:
        words.setdefault("intensity", "no selection")
    return ", ".join(words.values())


def split_by(rows: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    parts = [part for _, part in rows.groupby(keys, sort=False, dropna=False)] if keys else [rows]
    return [(scenario(part.iloc[0], keys), part) for part in parts]


def fixed(metrics: pd.DataFrame) -> str:
    """The settings that all of an experiment's scenarios share."""
    silent = swept(metrics)
    if "agents" not in set(metrics.method):
        silent.append("agents")  # N means nothing to an equation
    return scenario(metrics.iloc[0], [key for key in described(metrics) if key not in silent])


def end(metrics: pd.DataFrame) -> str:
    """When the last snapshot is."""
    last = metrics.groupby("scenario")[["time", "learning_rate"]].max()
    if last.time.nunique() == 1:
        return f"t = {number(last.time.iloc[0])}"
    return f"α·t = {number((last.time * last.learning_rate).max())}"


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
    spread = (outcomes.mean_se * outcomes.replicates**0.5 > 0.1) | goes_by_history(outcomes)
    return bool((outcomes.cooperative_runs.between(0, 1, "neither") & spread).any())


def power(text: str | float) -> str:
    """Writes each 2.0e-04 in a text, or a number, as 2.0×10⁻⁴."""

    def raised(match: re.Match[str]) -> str:
        exponent = str(int(match[2])).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        return f"{match[1]}×10{exponent}".removeprefix("1×") if int(match[2]) else match[1]

    return re.sub(r"(\d[\d.]*)e([-+]\d+)", raised, text if isinstance(text, str) else f"{text:.0e}")
