"""Finds what varies in an experiment, and labels its scenarios, axes and quantities.

`metrics` is a table with a row for each scenario, method and snapshot, and a column for each key. A
"number" is a numeric parameter: a key like `benefit`, or a part of one like `rule.cd`.
"""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from partner_dynamics.inputs.groups import split_column
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.keys import COLUMN_OF, EXTENSION_DEFAULTS, KEYS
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
    "reputation": "Share who are good",
    "payoff_difference": "Payoff minus first group's",
    "share": "Share of the population",
    "w1": "Largest W₁",
}
# These lie between 0 and 1.
SHARES = set(QUANTITIES) - {"variance", "payoff", "payoff_difference", "w1"}
_INNER = {
    "dirac": ("x₀", "Initial strategy x₀"),
    "a": ("a", "Initial Beta shape a"),
    "b": ("b", "Initial Beta shape b"),
}
_TRUST = ("n", "Rounds of trust-building n")


def is_number(key: str) -> bool:
    return "." in key or (key in KEYS and bool(KEYS[key].label.symbol))


def axis(key: str) -> tuple[str, str]:
    """Returns a numeric parameter's symbol and its axis title."""
    if key in KEYS:
        _, symbol, title, _ = KEYS[key].label
        return symbol, f"{title} {symbol}"
    if in_group := split_column(key):
        name, group_key = in_group
        symbol, title = ("share", "Share") if group_key == "share" else axis(group_key)
        return f"{symbol} of {name}", f"{title} of {name}"
    outer, *path, last = key.split(".")
    if outer == "newcomers":
        symbol, title = axis(".".join(["initial", *path, last]))
        return f"newcomers' {symbol}", title.replace("Initial", "Newcomers'")
    if outer == "automaton":
        state = ".".join(path)
        return (f"P(C | {state})", f"Probability of C in the state “{state}”") if path else _TRUST
    if "mixture" in path:
        return f"{last} {path[1]}", f"Initial component {path[1]}: {last}"
    if outer == "initial":
        return _INNER.get(last, (last, f"Initial distribution: {last}"))
    if outer == "reputation":
        partner = "good" if last.endswith("g") else "bad"
        return last, f"Probability of being good after {last[0].upper()} against the {partner}"
    if outer == "learner":
        return last, f"Learner's {last}"
    if outer == "payoffs":
        return last, f"Payoff {last}"
    return last, f"Probability of {'staying' if outer == 'rule' else 'C'} after {last.upper()}"


def described(metrics: pd.DataFrame) -> list[str]:
    """Returns the keys that describe an experiment's scenarios.

    The game is described as it was given, by `benefit` and `cost` or by `payoffs`. Keys that go
    beyond the paper's model are left out if they are at their default throughout.
    """
    unused = ["benefit", "cost"] if metrics.benefit.isna().any() else ["payoffs"]
    unused += [
        key
        for key, usual in EXTENSION_DEFAULTS.items()
        if (metrics[COLUMN_OF[key]].dropna().isin([usual])).all()
    ]
    keys = sorted((COLUMN_OF[key] for key in KEYS if key not in unused), key=is_number)
    keys += [column for column in metrics if "." in column]  # swept numbers like rule.cd
    if "group" in metrics:
        keys.append("group")
    return [key for key in keys if metrics[key].notna().any()]


def swept(metrics: pd.DataFrame) -> list[str]:
    """Returns the keys whose values differ between the scenarios."""
    optional = (
        "response",
        "automaton",
        "norm",
        "groups",
    )  # for these keys, being unset counts as a value
    counts = {key: metrics[key].nunique(dropna=key not in optional) for key in described(metrics)}
    for key in counts.keys() & {"intensity", "newcomers"}:  # likewise, where there is turnover
        counts[key] = metrics[key][metrics.turnover > 0].nunique(dropna=False)
    return [key for key, count in counts.items() if count > 1]


def swept_parameters(metrics: pd.DataFrame) -> list[str]:
    """Returns the swept numeric parameters, the one with the most values first."""
    return sorted(filter(is_number, swept(metrics)), key=lambda key: -metrics[key].nunique())


def beside(metrics: pd.DataFrame, *axes: str) -> list[str]:
    """Returns the swept keys other than `axes`."""
    return [key for key in swept(metrics) if key not in axes]


def has_memory(metrics: pd.DataFrame) -> pd.Series:
    """Returns, for each row, whether actions depend on earlier rounds with the same partner."""
    return (metrics.stages > 1) | metrics.get("reacts", False)


def _is_under_selection(groups: pd.DataFrame) -> pd.Series:
    return groups.intensity.notna() & (groups.group != EVERYONE)


def has_evolving_shares(metrics: pd.DataFrame) -> bool:
    """Returns whether these are rows of groups whose shares evolve under selection."""
    return "group" in metrics and bool(_is_under_selection(metrics).any())


def groups_by_share(groups: pd.DataFrame) -> list[str]:
    """Returns the groups' names, the most common first, ranked by mean share plus peak share."""
    shares = groups.groupby("group", sort=False).share
    return list((shares.mean() + shares.max()).sort_values(ascending=False, kind="stable").index)


def leading(metrics: pd.DataFrame) -> list[str]:
    """Returns the quantities to show first.

    With stages or responses, x describes only first meetings, so behaviour is shown instead.
    """
    any_has_memory = has_memory(metrics).any()
    if has_evolving_shares(metrics):
        return ["share", "payoff"]
    if "group" in metrics:
        return ["mutual_cooperation" if any_has_memory else "mean", "payoff"]
    if not any_has_memory:
        return ["mean", "variance"]
    if metrics.switching.notna().any():
        return ["mutual_cooperation", "mutual_defection", "switching"]
    return ["mutual_cooperation", "mutual_defection"]


def with_families(metrics: pd.DataFrame, scenarios: Iterable[Scenario]) -> pd.DataFrame:
    """Returns `metrics` with values that differ only in a swept inner number labelled alike.

    Rules that differ only in a swept probability then count as one rule, and likewise for games,
    initial distributions and groups. Also adds the column `reacts`, and any rows of `points`.
    """
    named = {scenario.name: scenario for scenario in scenarios}
    families = pd.DataFrame.from_dict({n: dict(s.families) for n, s in named.items()}, "index")
    columns = {
        COLUMN_OF[key]: metrics.scenario.map(family).fillna(metrics[COLUMN_OF[key]])
        for key, family in families.items()
    }
    reacts = metrics.scenario.map({name: s.model.reacts for name, s in named.items()})
    if any(scenario.points for scenario in named.values()):
        columns["points"] = metrics.scenario.map(
            {name: ", ".join(map(str, s.points)) for name, s in named.items()}
        )
    return metrics.assign(reacts=reacts, **columns)


def as_scenarios(groups: pd.DataFrame) -> pd.DataFrame:
    """Returns the groups' rows with each pair of scenario and group numbered as a `scenario`.

    The real scenario moves to the column `population`.
    """
    rows = groups[groups["mean"].notna() | _is_under_selection(groups)].reset_index(drop=True)
    index = rows.groupby(["scenario", "group"], sort=False).ngroup()
    return rows.assign(population=rows.scenario, scenario=index)


def number(value: float) -> str:
    return f"{value:.6g}" if abs(value) < 1e6 else f"{value:,.0f}"


def value(key: str, item: Any) -> str:
    """Returns the label of one setting, such as "b = 3" or "OFT"."""
    if is_number(key):
        return f"{axis(key)[0]} = {number(item)}"
    if key == "newcomers":
        return f"newcomers from {value('initial', item)}"
    if key in ("group", "groups") or "file(" in item:
        return item
    if key == "initial":
        item = re.sub(r"0\.\d{9,}(?= )", lambda weight: f"{float(weight[0]):.2g}", item)
        item = item.replace("beta", "Beta").replace("dirac", "Dirac").replace("uniform", "Uniform")
    item = re.sub(r"\d+\.\d{9,}", lambda long: number(float(long[0])), item)
    if key == "norm":
        return f"reputation by {item.replace('_', ' ')}"
    if key == "automaton":
        return item.replace("_", "-") if item.startswith("trust") else f"automaton {item}"
    if key == "response":
        return f"response {item if '=' in item else item.upper()}"
    if key == "learner":
        titles = {name: learner.name for name, learner in LEARNERS.items()}
        spaced = item.replace("(", " (").replace("=", " = ")  # so that a long label can wrap
        return titles.get(item, f"own {item}" if item in titles.values() else spaced)
    return RULE_TITLES.get(item, "Learned rule" if item == "learned" else item)


def scenario(row: Any, keys: list[str]) -> str:
    """Returns a scenario's label, made of its values of `keys`."""
    words = {key: value(key, row[key]) for key in keys if not pd.isna(row[key])}
    if "intensity" in keys and row["turnover"]:
        words.setdefault("intensity", "no selection")
    if "norm" in keys:
        words.setdefault("norm", "no reputation")
    return ", ".join(words.values())


def split_by(rows: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    """Returns a label and the rows for each combination of values of `keys`."""
    parts = [part for _, part in rows.groupby(keys, sort=False, dropna=False)] if keys else [rows]
    return [(scenario(part.iloc[0], keys), part) for part in parts]


def fixed(metrics: pd.DataFrame) -> str:
    """Returns a label of the settings that all of an experiment's scenarios share."""
    omitted = swept(metrics)
    if "agents" not in set(metrics.method):
        omitted.append("agents")  # N means nothing to an equation
    return scenario(metrics.iloc[0], [key for key in described(metrics) if key not in omitted])


def end(metrics: pd.DataFrame) -> str:
    """Returns a label of the last snapshot's time: t, or α·t if t differs between scenarios."""
    last = metrics.groupby("scenario")[["time", "learning_rate"]].max()
    if last.time.nunique() == 1:
        return f"t = {number(last.time.iloc[0])}"
    return f"α·t = {number((last.time * last.learning_rate).max())}"


def outcomes(metrics: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each scenario and method, at its last snapshot.

    `w1` and `w1_noise` are instead those of the snapshot at which W1 is largest.
    """
    keys = ["scenario", "method"]
    last = metrics.loc[metrics.groupby(keys, sort=False).time.idxmax()]
    # The agents' rows have no W1, so they get their largest sampling noise.
    worst = metrics.sort_values(["w1", "w1_noise"], na_position="first").drop_duplicates(
        keys, keep="last"
    )
    return last.drop(columns=["w1", "w1_noise"]).merge(
        worst[[*keys, "w1", "w1_noise"]], "left", keys
    )


def is_split(outcomes: pd.DataFrame) -> bool:
    """Returns whether some scenario has both cooperative and defecting replicates.

    Without memory, their means of x must also have a standard deviation above 0.1.
    """
    spread = (outcomes.mean_se * outcomes.replicates**0.5 > 0.1) | has_memory(outcomes)
    return bool((outcomes.cooperative_runs.between(0, 1, "neither") & spread).any())


def power(text: str | float) -> str:
    """Returns a number, or a text, with each 2.0e-04 written as 2.0×10⁻⁴."""

    def raised(match: re.Match[str]) -> str:
        exponent = str(int(match[2])).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
        return f"{match[1]}×10{exponent}".removeprefix("1×") if int(match[2]) else match[1]

    return re.sub(r"(\d[\d.]*)e([-+]\d+)", raised, text if isinstance(text, str) else f"{text:.0e}")
