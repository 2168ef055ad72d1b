"""Partnerships against their age: the share that reach it, and how much their members cooperate."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from partner_dynamics.errors import InputError
from partner_dynamics.model.model_spec import EVERYONE
from partner_dynamics.report import labels
from partner_dynamics.report.figures import style
from partner_dynamics.report.figures.figure_data import Drawn, FigureData, evenly

MAX_ROWS, MAX_CURVES = 4, 8
_TITLES = {"reached": "Share reaching this age", "cooperation": "Cooperation"}
_RARE = 0.01  # a curve ends once a smaller share of partnerships is left, where it is mostly noise

Curves = Mapping[
    str, tuple[pd.DataFrame, dict[str, Any]]
]  # by label, a group's rows and their look


def of_experiment(subject: FigureData, table: pd.DataFrame) -> Drawn:
    """Draws a row for each scenario that has groups, or else one row with a curve for each."""
    settings = subject.metrics.drop_duplicates("scenario").set_index("scenario")
    keys, names = labels.swept(subject.metrics), list(table.scenario.unique())
    has_groups = (table.group != EVERYONE).any()
    shown = evenly(names, MAX_ROWS if has_groups else MAX_CURVES)
    table = table[table.scenario.isin(shown)]
    parts = {labels.scenario(settings.loc[n], keys): table[table.scenario == n] for n in shown}
    if has_groups:
        groups, rare = _commonest(table)
        rows = {
            title: {
                group: (part[part.group == group], _look(index))
                for index, group in enumerate(groups)
            }
            for title, part in parts.items()
        }
    else:
        rows, rare = {"": {n: (part, _look(i)) for i, (n, part) in enumerate(parts.items())}}, 0
    return _draw(subject, rows, len(shown), len(names), rare), table


def beside_data(
    subject: FigureData, model: pd.DataFrame, data: Mapping[str, pd.DataFrame]
) -> Drawn:
    """Draws a model's summary as lines, and others as points. A group keeps its colour."""
    if len(data) >= MAX_CURVES:
        raise InputError(f"data: one figure holds at most {MAX_CURVES - 1} tables; give fewer")
    tables = [("Model", model), *data.items()]
    table = pd.concat([part.reset_index().assign(source=name) for name, part in tables])
    groups, rare = _commonest(table)
    curves = {}
    for source, (name, part) in enumerate(tables):
        for group, rows in part.reset_index().groupby("group", sort=False):
            if group not in groups:
                continue
            look = _look(groups.index(group) if groups[1:] else source)
            if data:
                points = {"marker": style.hue(source - 1)["marker"], "linestyle": "none"}
                look |= points if source else {"marker": ""}
            words = [name] * bool(data) + [str(group)] * (group != EVERYONE)
            curves[": ".join(words)] = rows, look
    return _draw(subject, {"": curves}, 1, 1, rare), table


def _commonest(table: pd.DataFrame) -> tuple[list[Any], int]:
    """Returns the groups that play most, in their order, and how many others there are."""
    rounds = table.groupby("group", sort=False)["count"].sum()
    kept = rounds.index[rounds.rank(method="first", ascending=False) <= MAX_CURVES]
    return list(kept), len(rounds) - len(kept)


def _look(index: int) -> dict[str, Any]:
    return style.hue(index) | {"linestyle": "-"}


def _draw(
    subject: FigureData, rows: Mapping[str, Curves], shown: int, count: int, rare: int
) -> Figure:
    figure = subject.figure(0.6 + 1.9 * len(rows))
    notes = [f"Showing {shown} of {count} scenarios"] if shown < count else []
    notes += [f"Without {rare} groups that play less"] if rare else []
    notes += [] if any(rows.values()) else ["No partnership began during the play"]
    if notes:
        figure.supxlabel(". ".join(notes), size="medium")
    axes = figure.subplots(len(rows), len(_TITLES), sharex=True, squeeze=False)
    handles = {}
    for line, (title, curves) in zip(axes, rows.items(), strict=True):
        for ax, (quantity, ylabel) in zip(line, _TITLES.items(), strict=True):
            for label, (points, look) in curves.items():
                if len(points):
                    handles[label] = _plot(ax, points, quantity, look | {"label": label})
            ax.set(ylabel=ylabel, ylim=(-0.03, 1.03))
            ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
            if title:
                ax.set_title(style.fill(title, subject.width / 2.3))
    for ax in axes[-1]:
        ax.set_xlabel("Age of the partnership, in rounds")
    if any(handles):
        style.legend(figure, list(handles.values()), subject.width)
    return figure


def _plot(ax: Axes, points: pd.DataFrame, quantity: str, look: dict[str, Any]) -> Any:
    """Draws a curve with its 95% interval, which is a band for a line and bars for points."""
    points = points[~(points.reached.shift() < _RARE)]
    value, low, high = (points[f"{quantity}{end}"].astype(float) for end in ("", "_low", "_high"))
    if look["linestyle"] == "none":
        ax.vlines(points.age, low, high, color=look["color"], linewidth=0.7)
    else:
        ax.fill_between(points.age, low, high, color=look["color"], alpha=0.2, linewidth=0)
        look = look | {"markevery": max(1, len(points) // 12)}
    return ax.plot(points.age, value, **look)[0]
