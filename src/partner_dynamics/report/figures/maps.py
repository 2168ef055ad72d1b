"""Heat maps of the final population, over the two swept parameters with the most values."""

import math
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator

from partner_dynamics.errors import InputError
from partner_dynamics.methods import METHODS
from partner_dynamics.report import labels
from partner_dynamics.report.figures import style
from partner_dynamics.report.figures.figure_data import Drawn, FigureData, interval

MAX_SETTINGS = 12  # combinations of the other swept keys, times the number of quantities
_HALVED = ("mean", "mutual_cooperation")  # quantities whose maps have a contour at 1/2
_OUTLINE: Any = [withStroke(linewidth=2, foreground="black")]

Cell = tuple[str, pd.DataFrame]  # one map: its title, and its values by the two parameters


def draw(subject: FigureData) -> Drawn:
    numbers = labels.swept_parameters(subject.metrics)[:2]
    if len(numbers) < 2 or subject.metrics[numbers].isna().any(axis=None):
        raise InputError("maps need two swept numbers that every scenario has; try curves")
    across, up = sorted(numbers, key=lambda key: key != "learning_rate")
    outcomes, titles = subject.outcomes()
    if not subject.quantities:
        titles.pop("variance", None)
    settings = labels.split_by(outcomes, [key for key in subject.keys if key not in numbers])
    shown = settings[: max(1, MAX_SETTINGS // len(titles))]
    blocks = {
        key: [
            cell
            for name, rows in shown
            for cell in _cells(name, rows, key, across, up, subject.methods)
        ]
        for key in titles
    }
    blocks = {key: cells for key, cells in blocks.items() if cells}
    if not blocks:
        raise InputError("metric: these results have nothing to map; try another")
    fit = max(1, int(subject.width / (14 * style.em())))
    longest = max(map(len, blocks.values()))
    columns = math.ceil(longest / math.ceil(longest / fit))  # so that rows are about equally full
    side = min(subject.width - 1.3, 3.2) if columns == 1 else (subject.width - 1) / columns
    row_counts = {key: math.ceil(len(cells) / columns) for key, cells in blocks.items()}
    heights = [(0.95 * side + 0.2) * count + 0.2 for count in row_counts.values()]
    figure = subject.figure(sum(heights) + 0.3 * (columns == 1), len(shown), len(settings))
    if columns == 1 and not subject.height:
        figure.set_figwidth(min(subject.width, 4.8))
    parts = figure.subfigures(len(blocks), squeeze=False, height_ratios=heights).flat
    for part, (key, cells) in zip(parts, blocks.items(), strict=True):
        axes = part.subplots(row_counts[key], columns, squeeze=False).ravel()
        _block(part, axes, cells, key, titles[key], side)
    return figure, subject.tidy(pd.concat(rows for _, rows in shown), list(titles))


def _cells(
    name: str, rows: pd.DataFrame, key: str, across: str, up: str, methods: list[str]
) -> list[Cell]:
    """Returns a map for each method. For the agents, the map of W1 shows the sampling noise."""
    cells = []
    grid = {"index": np.unique(rows[up]), "columns": np.unique(rows[across])}
    for method in methods:
        points = rows[rows.method == method]
        title, values = METHODS[method].title, points[key]
        if method == "agents" and key == "w1":
            title, values = "Sampling noise", points.w1_noise
        elif method == "agents" and points.replicates.max() > 1:
            low, high = interval(points, key)
            half = np.maximum(high - values, values - low)
            title += f" ±{half.median():.2g} (95%; at most ±{half.max():.2g})"
        is_fixed = key == "w1" and "group" in rows and values.max() < 1e-12
        if values.notna().any() and not is_fixed:  # a fixed group's W1 of 0 would skew the scale
            table = points.assign(value=values).pivot(index=up, columns=across, values="value")
            table = table.reindex(**grid)  # a group of share 0 has no agents
            cells.append((", ".join(filter(None, [title, name])), table))
    return cells


def _block(part: Any, axes: Any, cells: list[Cell], key: str, title: str, side: float) -> None:
    """Draws the maps of one quantity, with a shared colour bar."""
    values = pd.concat(table for _, table in cells).to_numpy()
    low, high, colours = np.nanmin(values), np.nanmax(values), rcParams["image.cmap"]
    norm = Normalize(0, 1) if key in labels.SHARES else Normalize(low, max(high, low + 1e-9))
    if key == "w1":
        low = max(low, 1e-6)
        norm, colours = LogNorm(low, max(high, 10 * low), clip=True), "magma_r"
    for ax, (name, table) in zip(axes, cells, strict=False):
        _heat_map(ax, table, norm, colours, side)
        ax.set_title(style.fill(name, 0.95 * side))
        if key in _HALVED:
            _halfway(ax, table.to_numpy())
    for ax in axes[len(cells) :]:
        ax.set_axis_off()
    bar = part.colorbar(
        ScalarMappable(norm, colours), ax=axes, label=style.fill(title, side), aspect=25
    )
    if key in _HALVED:
        bar.ax.axhline(0.5, color="white", lw=1.2, path_effects=_OUTLINE)
    elif key == "w1":
        bar.locator = LogLocator(subs=(1, 3))
        style.plain_ticks(bar.ax.yaxis)


def _heat_map(ax: Axes, table: pd.DataFrame, norm: Normalize, colours: str, side: float) -> None:
    import seaborn  # takes a second, so only where a heat map is drawn

    names = labels.axis(table.columns.name)[1], labels.axis(table.index.name)[1]
    table = table.rename(index=_tick, columns=_tick)
    down, across = (
        -(-count // int(np.clip(side / style.em() / 2, 2, 10))) for count in table.shape
    )
    seaborn.heatmap(
        table, ax=ax, norm=norm, cmap=colours, cbar=False, rasterized=True,
        xticklabels=across, yticklabels=down,
    )  # fmt: skip
    ax.invert_yaxis()
    ax.set(xlabel=style.fill(names[0], side), ylabel=style.fill(names[1], side))
    is_crowded = len("  ".join(table.columns[::across])) * style.em() > 1.4 * side
    ax.tick_params("x", labelrotation=90 if is_crowded else 0)
    ax.tick_params("y", labelrotation=0)


def _tick(value: float) -> str:
    return labels.number(value if value == round(value) else float(f"{value:.4g}"))


def _halfway(ax: Axes, values: np.ndarray) -> None:
    """Draws the contour at 1/2, extended to the map's edges."""
    if np.nanmin(values) < 0.5 - 1e-9 and np.nanmax(values) > 0.5 + 1e-9:
        y, x = (np.r_[0, np.arange(count) + 0.5, count] for count in values.shape)
        line = ax.contour(x, y, np.pad(values, 1, "edge"), [0.5], colors="white", linewidths=1.2)
        line.set_path_effects(_OUTLINE)
