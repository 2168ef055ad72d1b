"""The groups' shares over time, stacked: a row for each scenario, and a column for each method."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from partner_dynamics.errors import InputError
from partner_dynamics.methods import METHODS
from partner_dynamics.report import labels
from partner_dynamics.report.figures import style, time_axis
from partner_dynamics.report.figures.figure_data import Drawn, FigureData, band, evenly

MAX_ROWS = 6
_HATCHES = ("", "/", ".", "\\", "x", "-", "|", "o")
_REST = {"facecolor": "#DDDDDD"}


def draw(subject: FigureData) -> Drawn:
    if not labels.has_evolving_shares(subject.metrics) or subject.quantities:
        raise InputError(
            "shares need groups under selection (set `intensity`), and take neither `metric` "
            "nor `by_group=False`"
        )
    populations = [rows for _, rows in subject.metrics.groupby("population", sort=False)]
    shown, methods = evenly(populations, MAX_ROWS), subject.methods
    if subject.times == (0,) or not subject.metrics.time.any():
        raise InputError("times: shares are stacked over time, so give one after 0")
    looks = _looks(list(subject.metrics.group.unique()))
    rest = f"{subject.rare_groups} rarer groups"
    looks |= {rest: _REST} if subject.rare_groups else {}
    left_out = (len(shown), len(populations)) if len(shown) < len(populations) else ()
    figure = subject.figure(0.9 + 1.7 * len(shown) + 0.3 * (len(shown) == 1), *left_out)
    axes = figure.subplots(len(shown), len(methods), sharey=True, squeeze=False)
    keys, data = [key for key in labels.swept(subject.metrics) if key != "group"], []
    for line, rows in zip(axes, shown, strict=True):
        for ax, method in zip(line, methods, strict=True):
            if (panel_rows := rows[rows.method == method]).empty:
                ax.set_axis_off()
                continue
            times, layers = _layers(subject, panel_rows)
            if subject.rare_groups:
                layers[rest] = (1 - np.sum(list(layers.values()), axis=0)).clip(0)
            time_axis.scale(
                ax, panel_rows.time.unique()[: subject.snapshots()[-1] + 1], len(methods)
            )
            _stack(ax, times, layers, looks)
            words = filter(None, [METHODS[method].title, labels.scenario(panel_rows.iloc[0], keys)])
            ax.set_title(style.fill(", ".join(words), 0.85 * subject.width / len(methods)))
            for group, values in layers.items():
                share, low, high = band(values, (0, 1))
                ids = {"scenario": panel_rows.population.iloc[0], "group": group, "method": method}
                data.append(
                    pd.DataFrame(ids | {"time": times, "share": share, "low": low, "high": high})
                )
        line[0].set(ylim=(0, 1), ylabel=style.fill(labels.QUANTITIES["share"], 1.6))
    for ax in axes[-1]:
        ax.set_xlabel("Time t")
    table = pd.concat(data, ignore_index=True)
    handles: list[Any] = [
        Patch(label=name, edgecolor="white", **look) for name, look in looks.items()
    ]
    if table.low.notna().any():
        mark = {"marker": "|", "markersize": 8, "linestyle": "", "color": style.ink()}
        handles.append(Line2D([], [], label="95% interval of a boundary", **mark))
    style.legend(figure, handles, subject.width)
    return figure, table


def _looks(names: list[str]) -> dict[str, dict[str, Any]]:
    """Returns a hatching and a colour for each group, pale enough for marks to show on it."""
    return {
        name: {
            "facecolor": tuple(0.7 * np.array(to_rgb(style.hue(i)["color"])) + 0.3),
            "hatch": 3 * _HATCHES[i % len(_HATCHES)],
        }
        for i, name in enumerate(names)
    }


def _layers(subject: FigureData, rows: pd.DataFrame) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Returns the times up to the last requested snapshot, and each group's shares.

    The shares have shape (replicates, times).
    """
    layers = {}
    for row in rows.drop_duplicates("group").itertuples():
        result = subject.read(row.scenario, row.method)
        series, end = result.series, result.times[subject.snapshots()[-1]]
        share = np.full_like(series.mean, row.share) if series.share is None else series.share
        layers[row.group] = share[:, series.times <= end]
    return series.times[series.times <= end], layers


def _stack(
    ax: Axes, times: np.ndarray, layers: dict[str, np.ndarray], looks: dict[str, Any]
) -> None:
    edges, below = np.cumsum(list(layers.values()), axis=0), np.zeros(len(times))
    # The boundaries show their intervals at different times, so that these do not overlap.
    marks = np.linspace(0, len(times) - 1, 2 * len(layers) + 2).astype(int)[1:-1].reshape(2, -1).T
    for name, edge, marked in zip(layers, edges, marks, strict=True):
        above, low, high = band(edge, (0, 1))
        ax.fill_between(times, below, above, edgecolor="white", linewidth=0.5, **looks[name])
        ax.vlines(times[marked], low[marked], high[marked], style.ink(), lw=0.7, zorder=3)
        below = above
    if ax.get_xscale() == "linear":
        ax.set_xlim(0, times[-1])
