"""Sentences on an experiment's final state, taken from the simulated agents if there are any."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from partner_dynamics.report import labels

MAX_GROUPS = 4  # groups that a summary describes; groups.csv has all
MAX_SHARES = 3  # likewise under selection, but a single further group is described too


def summary(outcomes: pd.DataFrame, largest: pd.DataFrame, keys: list[str], end: str) -> str:
    """Returns an experiment's summary for the report.

    `largest` has each equation's row with the largest W1, in ascending order of W1.
    """
    rows = _by_best_method(outcomes)
    if labels.has_evolving_shares(rows):
        sentences = [_of_shares(rows, [key for key in keys if key != "group"], end)]
    elif "group" in rows:
        sentences = list(_of_groups(outcomes, [key for key in keys if key != "group"], end))
    else:
        quantity = labels.leading(outcomes)[0]
        sentences = [f"At {end}, {_name(quantity)} {_span(rows, quantity, keys)}."]
    if labels.has_evolving_shares(rows):
        split = np.flatnonzero(rows.share_se * rows.replicates**0.5 > 0.15).tolist()
    else:
        split = [i for i in range(len(rows)) if labels.is_split(rows.iloc[[i]])]
    if split:
        more = f" and {len(split) - 1} more" if len(split) > 1 else ""
        first = labels.scenario(rows.iloc[split[0]], keys)
        sentences.append(f"Replicates reach different outcomes for {first}{more}.")
    noisy = largest[largest.method != "mean"]  # the mean dynamics have no noise
    if not noisy.empty:
        row = noisy.iloc[-1]
        noise = "" if pd.isna(row.w1_noise) else f" (sampling noise {row.w1_noise:.4f})"
        sentences.append(
            f"Largest distance W₁ from “{row.method}” to the agents: {row.w1:.4f}{noise}."
        )
    return " ".join(sentences)


def in_brief(outcomes: pd.DataFrame, end: str) -> list[str]:
    """Returns the console's lines on groups: a heading, then one for each listed group.

    Without groups, the list is empty.
    """
    if "group" not in outcomes:
        return []
    count, is_evolving = outcomes.population.nunique(), labels.has_evolving_shares(outcomes)
    names = (
        labels.groups_by_share(_by_best_method(outcomes))
        if is_evolving
        else list(outcomes.group.unique())
    )
    listed = names[:MAX_GROUPS]
    which, others = "each group", ""
    if names[MAX_GROUPS:]:
        chosen = f"{len(listed)} most common" if is_evolving else f"first {len(listed)}"
        which, others = f"the {chosen} of {len(names)} groups", " The rest are in groups.csv."
    ranges = f", as ranges over {count} scenarios" if count > 1 else ""
    lines = [f"Results at {end} are listed below for {which}{ranges}.{others}"]
    for name in listed:
        rows, spans = _by_best_method(outcomes[outcomes.group == name]), []
        for key in (key for key in labels.leading(outcomes) if rows[key].notna().any()):
            ends = dict.fromkeys(f"{value:.2f}" for value in (rows[key].min(), rows[key].max()))
            spans.append(f"{labels.QUANTITIES[key].lower()} {' to '.join(ends)}")
        lines.append(f"{name}: {', '.join(spans)}")
    return lines


def _by_best_method(outcomes: pd.DataFrame) -> pd.DataFrame:
    """Returns the agents' rows, or else the first method's, sorted by the leading quantity."""
    method = "agents" if "agents" in set(outcomes.method) else outcomes.method.iloc[0]
    return outcomes[outcomes.method == method].sort_values(labels.leading(outcomes)[0])


def _name(quantity: str) -> str:
    name = labels.QUANTITIES[quantity].lower()
    return f"the {name}" if quantity in ("mean", "payoff") else name


def _span(rows: pd.DataFrame, quantity: str, keys: list[str]) -> str:
    """Returns the values of a quantity as a phrase: "is ..." or "ranges from ... to ..."."""

    def describe(row: pd.Series) -> str:
        remarks = [labels.scenario(row, keys)]
        if (low := row.get(f"{quantity}_low") or 0) + 5e-4 < (row.get(f"{quantity}_high") or 0):
            remarks.append(f"95% interval {low:.3f} to {row[f'{quantity}_high']:.3f}")
        remark = "; ".join(filter(None, remarks))
        return f"{row[quantity]:.3f} ({remark})" if remark else f"{row[quantity]:.3f}"

    rows = rows.sort_values(quantity, kind="stable")
    first, last = rows.iloc[0], rows.iloc[-1]
    if len(rows) == 1:
        return f"is {describe(first)}"
    if f"{first[quantity]:.3f}" == f"{last[quantity]:.3f}":
        return f"is {first[quantity]:.3f} in every scenario"
    return f"ranges from {describe(first)} to {describe(last)}"


def _of_shares(rows: pd.DataFrame, keys: list[str], end: str) -> str:
    names = labels.groups_by_share(rows)
    listed = names if len(names) <= MAX_SHARES + 1 else names[:MAX_SHARES]
    spans = (f"of “{name}” {_span(rows[rows.group == name], 'share', keys)}" for name in listed)
    more = f" The other {len(names) - len(listed)} groups are rarer." if listed != names else ""
    return f"At {end}, the share {'; that '.join(spans)}.{more}"


def _of_groups(outcomes: pd.DataFrame, keys: list[str], end: str) -> Iterator[str]:
    groups = list(outcomes.groupby("group", sort=False))
    for index, (name, group_rows) in enumerate(groups[:MAX_GROUPS]):
        rows = _by_best_method(group_rows)
        spans = (f"{_name(key)} {_span(rows, key, keys)}" for key in labels.leading(outcomes))
        yield f"{'For' if index else f'At {end}, for'} “{name}”, {' and '.join(spans)}."
        if len(rows := rows.dropna(subset="payoff_difference")):
            yield f"Its payoff minus the first group's {_span(rows, 'payoff_difference', keys)}."
    if len(groups) > MAX_GROUPS:
        yield f"These are the first {MAX_GROUPS} of {len(groups)} groups; groups.csv has the rest."
