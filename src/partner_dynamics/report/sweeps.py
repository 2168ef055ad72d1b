"""Figures of many scenarios: curves over one number, heat maps over two, a ranking over none."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator

from partner_dynamics.methods import METHODS
from partner_dynamics.report import labels, style

MAX_MAPS = 12  # rows of heat maps, or of curves
MAX_RANKED = 60
_MARKERS = "sD^v<>"


def _groups(rows: pd.DataFrame, keys: list[str]) -> list[tuple[str, pd.DataFrame]]:
    parts = [part for _, part in rows.groupby(keys, sort=False)] if keys else [rows]
    return [(labels.scenario(part.iloc[0], keys), part) for part in parts]


def _figure(height: float, shown: int, count: int) -> Figure:
    figure = Figure((style.WIDTH, height), layout="constrained")
    if shown < count:
        figure.suptitle(f"Showing {shown} of {count}; the metrics hold them all", size=8)
    return figure


def _quantities(metrics: pd.DataFrame) -> dict[str, str]:
    end = labels.end(metrics)
    titles = {"mean": f"Mean of x at {end}", "variance": f"Variance of x at {end}"}
    return titles | ({"w1": "Largest W₁ to the agents"} if metrics.w1.max() > 1e-12 else {})


def curves(metrics: pd.DataFrame) -> Figure:
    swept, quantities = labels.swept(metrics), _quantities(metrics)
    (axis,) = (key for key in swept if key in labels.NUMBERS)
    groups = _groups(
        labels.outcomes(metrics).sort_values(axis, kind="stable"), [k for k in swept if k != axis]
    )
    size = len(style.COLOURS)
    pages = [groups[i : i + size] for i in range(0, len(groups), size)][:MAX_MAPS]
    figure = _figure(2.9 * len(pages), sum(map(len, pages)), len(groups))
    for part, page in zip(figure.subfigures(len(pages), squeeze=False).flat, pages, strict=True):
        for ax, (column, title) in zip(
            part.subplots(1, len(quantities)), quantities.items(), strict=True
        ):
            for (_, rows), colour in zip(page, style.COLOURS, strict=False):
                _curve(ax, rows, axis, column, colour if len(groups) > 1 else None)
            ax.set(xlabel=labels.NUMBERS[axis][1], ylabel=title)
            if column == "w1":
                _distance_axis(ax, metrics)
            else:
                ax.set_ylim(0, 1 if column == "mean" else max(ax.get_ylim()[1], 1e-4))
            _number_axis(ax, metrics[axis])
        handles = [
            Line2D([], [], color=colour, label=textwrap.shorten(name, 60))
            for (name, _), colour in zip(page, style.COLOURS, strict=False)
            if name
        ]
        handles += [
            Line2D([], [], **_look(method, "#444444" if handles else None))
            for method in metrics.method.unique()
        ]
        if "w1" in quantities and metrics.w1_noise.notna().any():
            handles.append(Line2D([], [], color="#999999", lw=4, alpha=0.4, label="Sampling noise"))
        longest = max(len(str(handle.get_label())) for handle in handles)
        part.legend(handles=handles, loc="outside upper center", ncols=min(6, 110 // (longest + 8)))
    return figure


def _look(method: str, colour: str | None) -> dict[str, Any]:
    look = style.line(method) | ({"color": colour} if colour else {})
    return look | ({"linestyle": "", "marker": "o"} if method == "agents" else {})


def _curve(ax: Axes, rows: pd.DataFrame, axis: str, column: str, colour: str | None) -> None:
    for method, own in rows.groupby("method", sort=False):
        ax.plot(own[axis], own[column], clip_on=False, **_look(method, colour))
        if column == "w1" and method == "agents":
            ax.fill_between(own[axis], 1e-9, own.w1_noise, color="#999999", alpha=0.2, lw=0)


def _distance_axis(ax: Axes, metrics: pd.DataFrame) -> None:
    """Logarithmic, since one equation may be a hundred times as far off as another."""
    low = max(labels.outcomes(metrics)[["w1", "w1_noise"]].min(axis=None), 1e-6) / 2
    ax.set(
        yscale="log", ylim=(10 ** np.floor(np.log10(low)), max(1.5 * metrics.w1.max(), 10 * low))
    )
    style.plain_ticks(ax.yaxis)


def _number_axis(ax: Axes, values: pd.Series) -> None:
    if values.min() > 0 and values.max() >= 30 * values.min():
        ax.set_xscale("log")
        style.plain_ticks(ax.xaxis)
    elif values.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))


def maps(metrics: pd.DataFrame) -> Figure:
    """Over the two longest sweeps of numbers: the mean by method, and W1 if agents ran."""
    swept, outcomes = labels.swept(metrics), labels.outcomes(metrics)
    numbers = sorted((k for k in swept if k in labels.NUMBERS), key=lambda k: -metrics[k].nunique())
    across, up = sorted(numbers[:2], key=lambda key: key != "learning_rate")
    groups = _groups(outcomes, [key for key in swept if key not in (across, up)])
    quantities = {key: title for key, title in _quantities(metrics).items() if key != "variance"}
    shown = groups[: MAX_MAPS // len(quantities)]
    blocks = {}
    for column in quantities:
        blocks[column] = [
            (name, *_cell(own, column))
            for name, rows in shown
            for _, own in rows.groupby("method", sort=False)
        ]
    columns = min(
        len(blocks["mean"]), metrics.method.nunique() if metrics.method.nunique() > 1 else 3
    )
    rows = -(-len(blocks["mean"]) // columns)
    height = (0.6 + (3.2 if columns == 1 else 5.2 / columns) * rows) * len(quantities)
    figure = _figure(height, len(shown), len(groups))
    figure.set_figwidth(4.8 if columns == 1 else style.WIDTH)
    parts = figure.subfigures(len(quantities), squeeze=False).flat
    for part, (column, cells) in zip(parts, blocks.items(), strict=True):
        axes = part.subplots(rows, columns, squeeze=False).ravel()
        tables = [own.pivot(index=up, columns=across, values=v) for _, _, own, v in cells]
        norm, colours = (
            (Normalize(0, 1), "viridis") if column == "mean" else (_log_norm(tables), "magma_r")
        )
        for ax, (name, title, _, _), table in zip(axes, cells, tables, strict=False):
            _heat_map(ax, table, norm, colours)
            ax.set_title(
                textwrap.fill(", ".join(filter(None, [title, name])), 90 // max(columns, 2))
            )
        for ax in axes[len(cells) :]:
            ax.set_axis_off()
        bar = part.colorbar(
            ScalarMappable(norm, colours), ax=axes, label=quantities[column], aspect=25 * rows
        )
        if column == "w1":
            bar.locator = LogLocator(subs=(1, 3))
            style.plain_ticks(bar.ax.yaxis)
    return figure


def _cell(rows: pd.DataFrame, column: str) -> tuple[str, pd.DataFrame, str]:
    """The agents have no distance to themselves, so their map shows the sampling noise."""
    method = rows.method.iloc[0]
    if column == "w1" and method == "agents":
        return "Sampling noise", rows, "w1_noise"
    return METHODS[method].title, rows, column


def _log_norm(tables: list[pd.DataFrame]) -> LogNorm:
    values = pd.concat(tables).to_numpy()
    low = max(np.nanmin(values), 1e-6)
    return LogNorm(low, max(np.nanmax(values), 10 * low), clip=True)


def _heat_map(ax: Axes, table: pd.DataFrame, norm: Normalize, colours: str) -> None:
    import seaborn  # takes seconds, so only where a heat map is drawn

    if table.isna().all(axis=None):  # one replicate gives no estimate of the noise
        ax.text(0.5, 0.5, "unknown", ha="center")
        ax.set_axis_off()
        return
    names = labels.NUMBERS[table.columns.name][1], labels.NUMBERS[table.index.name][1]
    table = table.rename(index=labels.number, columns=labels.number)
    down, across = (-(-count // 10) for count in table.shape)
    seaborn.heatmap(
        table, ax=ax, norm=norm, cmap=colours, cbar=False, rasterized=True,
        xticklabels=across, yticklabels=down,
    )  # fmt: skip
    ax.invert_yaxis()
    ax.set(xlabel=names[0], ylabel=names[1])
    ax.tick_params("x", labelrotation=90 if table.shape[1] > 4 else 0)
    ax.tick_params("y", labelrotation=0)


def ranking(metrics: pd.DataFrame) -> Figure:
    outcomes, swept, quantities = (
        labels.outcomes(metrics),
        labels.swept(metrics),
        _quantities(metrics),
    )
    first = outcomes[outcomes.method == outcomes.method.iloc[0]]
    ranked = first.sort_values("mean", ascending=False, kind="stable").head(MAX_RANKED)
    figure = _figure(1 + 0.17 * len(ranked), len(ranked), len(first))
    axes = figure.subplots(1, len(quantities), sharey=True)
    for ax, (column, title) in zip(axes, quantities.items(), strict=True):
        for (method, rows), marker in zip(
            outcomes.groupby("method", sort=False), _MARKERS, strict=False
        ):
            look = style.line(method) | {"linestyle": "", "marker": marker}
            if method == "agents":  # a ring, which the equations' marks show through
                look |= {"marker": "o", "markersize": 7, "fillstyle": "none"}
            own = rows.set_index("scenario").loc[ranked.scenario]
            ax.plot(own[column].to_numpy(), range(len(ranked)), clip_on=False, **look)
            if (column, method) == ("w1", "agents"):
                ax.barh(
                    range(len(ranked)), own.w1_noise, 0.6, color="#D0D0D0", label="Sampling noise"
                )
        ax.set(
            xlabel=title.replace(" at ", "\nat ").replace(" to ", "\nto "),
            xlim=(0, 1 if column == "mean" else None),
        )
        ax.grid(axis="y", color="#E5E5E5", lw=0.5)
    names = [textwrap.shorten(labels.scenario(row, swept), 60) for _, row in ranked.iterrows()]
    axes[0].set_yticks(range(len(ranked)), names)
    axes[0].set_ylim(len(ranked) - 0.5, -0.5)
    figure.legend(
        *axes[-1].get_legend_handles_labels(), loc="outside upper center", ncols=len(METHODS) + 1
    )
    return figure
