"""The population at its last snapshot, against one swept parameter."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from partner_dynamics.errors import InputError
from partner_dynamics.report import labels
from partner_dynamics.report.figures import number_axis, style
from partner_dynamics.report.figures.figure_data import AGENTS, Drawn, FigureData, interval

MAX_PAGES = 12  # subfigures, each with at most one curve for each colour


def draw(subject: FigureData) -> Drawn:
    if not (numbers := labels.swept_parameters(subject.metrics)):
        raise InputError("curves need a number that differs between the scenarios; try a ranking")
    axis, (outcomes, titles) = numbers[0], subject.outcomes()
    curves = labels.split_by(outcomes, [key for key in subject.keys if key != axis])
    size = len(style.colours())
    pages = [curves[i : i + size] for i in range(0, len(curves), size)][:MAX_PAGES]
    is_stacked = subject.width / len(titles) < 15 * style.em()
    shape = (len(titles), 1) if is_stacked else (1, len(titles))
    height = 0.9 + 1.35 * len(titles) if is_stacked else 2.8
    figure = subject.figure(height * len(pages), sum(map(len, pages)), len(curves))
    parts: Any = figure.subfigures(len(pages)) if pages[1:] else [figure]
    for part, page in zip(parts, pages, strict=True):
        hues = [style.hue(i) if len(curves) > 1 else {} for i in range(len(page))]
        axes = part.subplots(*shape, squeeze=False, sharex=True).ravel()
        for ax, (key, title) in zip(axes, titles.items(), strict=True):
            for (_, rows), hue in zip(page, hues, strict=True):
                _curve(ax, _visible(rows).sort_values(axis), axis, key, hue)
            ax.set_ylabel(style.fill(title, 1.3 if is_stacked else 2))
            _scale(ax, _visible(outcomes), axis, key)
        for ax in axes[-1:] if is_stacked else axes:
            ax.set_xlabel(style.fill(labels.axis(axis)[1], 0.8 * subject.width / shape[1]))
        handles: list[Any] = [
            Line2D([], [], label=textwrap.shorten(name, 60), **hue)
            for (name, _), hue in zip(page, hues, strict=True)
            if name
        ]
        grey = {"color": style.ink()} if handles else {}
        handles += [Line2D([], [], **_look(m, grey, outcomes)) for m in subject.methods]
        if (outcomes[axis].isna() & (outcomes.method == "agents")).any():
            label = "Agents without this setting"
            handles.append(Line2D([], [], color=style.ink(), linestyle="-.", label=label))
        if "w1" in titles and outcomes.w1_noise.notna().any():
            handles.append(Patch(label="Sampling noise", **style.NOISE))
        style.legend(part, handles, subject.width)
    return figure, subject.tidy(pd.concat(rows for page in pages for _, rows in page), list(titles))


def _visible(rows: pd.DataFrame) -> pd.DataFrame:
    """Replaces distances of 0, as a fixed group may have, by NaN for the logarithmic axis."""
    return rows.assign(**{key: rows[key].where(rows[key] > 1e-12) for key in ("w1", "w1_noise")})


def _look(method: str, hue: dict[str, Any], rows: pd.DataFrame, points: int = 0) -> dict[str, Any]:
    look = style.line(method)
    if method == "agents":
        label = AGENTS if rows.replicates.max() > 1 else "Agents"
        look |= {"linestyle": "", "marker": "o", "label": label}
    return style.with_hue(look, method, hue, points)


def _curve(ax: Axes, rows: pd.DataFrame, axis: str, key: str, hue: dict[str, Any]) -> None:
    has_agents = "agents" in set(rows.method) and key != "w1"
    for method, points in rows.groupby("method", sort=False):
        look = _look(method, hue, points, 0 if has_agents else len(points))
        if points[axis].isna().all():  # such as an initial distribution without this parameter
            for value in points[key].dropna():
                ax.axhline(value, **look | {"linestyle": look["linestyle"] or "-.", "marker": ""})
            for low, high in zip(*interval(points, key), strict=True) if key != "w1" else ():
                if low < high:
                    ax.axhspan(low, high, color=look["color"], alpha=0.2, lw=0)
            continue
        is_alone = len(points) == 1 and method != "agents"
        ax.plot(
            points[axis],
            points[key],
            clip_on=False,
            **look | ({"marker": hue.get("marker", "s")} if is_alone else {}),
        )
        if method == "agents" and key == "w1":
            ax.fill_between(points[axis], 1e-9, points.w1_noise, **style.NOISE)
        elif method == "agents":
            ax.vlines(points[axis], *interval(points, key), look["color"], lw=0.8)


def _scale(ax: Axes, outcomes: pd.DataFrame, axis: str, key: str) -> None:
    if key == "w1":  # logarithmic, since one equation may be a hundred times as far off as another
        low = np.fmax(outcomes[["w1", "w1_noise"]].min(axis=None), 1e-6) / 2
        limits = 10 ** np.floor(np.log10(low)), np.fmax(1.5 * outcomes.w1.max(), 10 * low)
        ax.set(yscale="log", ylim=limits)
        style.plain_ticks(ax.yaxis)
    elif key == "payoff_difference":
        ax.axhline(0, color=style.ink(), linewidth=0.6, zorder=1)
    elif key != "payoff":
        ax.set_ylim(0, 1 if key in labels.SHARES else max(ax.get_ylim()[1], 1e-4))
    number_axis.scale(ax, "x", outcomes[axis])
