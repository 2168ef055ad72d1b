"""A map over two swept parameters of where one equilibrium is stable, and where several are."""

import itertools
from typing import Any, Literal

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Patch, Rectangle

from partner_dynamics.equilibria.continuation import FOLD
from partner_dynamics.report import labels
from partner_dynamics.report.figures import number_axis, style
from partner_dynamics.report.figures.equilibria.equilibrium_data import (
    MAX_PANELS,
    EquilibriumData,
    bifurcation_mark,
    handles,
)
from partner_dynamics.report.figures.figure_data import Drawn, evenly

_SEVERAL = 3  # this many stable equilibria or more are drawn alike
_LOOKS: dict[int, dict[str, Any]] = {  # by the number of stable equilibria
    0: {"facecolor": "white", "hatch": "..", "label": "No stable equilibrium known"},
    2: {"facecolor": "#E4E4E4", "hatch": "////", "label": "2 stable equilibria"},
    _SEVERAL: {"facecolor": "#BBBBBB", "hatch": "xxxx", "label": "3 or more stable equilibria"},
}
_HATCHING: dict[str, Any] = {"hatchcolor": "#555555", "linewidth": 0}


def draw(inputs: EquilibriumData) -> Drawn:
    settings, key = inputs.subject.metrics, inputs.quantity
    across, up = labels.swept_parameters(settings)[:2]
    settings = settings.dropna(subset=[across, up])
    parts = labels.split_by(settings, labels.beside(settings, across, up))
    shown = evenly(parts, MAX_PANELS)
    figure, axes = inputs.panels([title for title, _ in shown], len(parts), 0.62)
    points = inputs.branches
    stable = points[(points.along == across) & points.equilibrium.notna() & points.stable]
    counts, single = stable.scenario.value_counts(), stable.drop_duplicates("scenario", keep=False)
    table = pd.concat(rows for _, rows in shown)[["scenario", *labels.swept(settings)]]
    table["stable"] = table.scenario.map(counts).fillna(0).astype(int)
    table[key] = table.scenario.map(single.set_index("scenario")[key])
    norm = (
        Normalize(0, 1) if key in labels.SHARES else Normalize(table[key].min(), table[key].max())
    )
    folds = points[points.fold & points.along.isin([across, up])].drop_duplicates(
        ["scenario", "along", "value"]
    )
    looks: dict[str, dict[str, Any]] = {}
    for ax, (_, rows) in zip(axes, shown, strict=True):
        _cells(ax, table[table.scenario.isin(rows.scenario)], across, up, key, norm)
        here = folds.merge(rows[["scenario", across, up]])
        places = [here.value.where(here.along == axis, here[axis]) for axis in (across, up)]
        grid = [np.unique(rows[axis]) for axis in (across, up)]
        looks |= _boundary(ax, np.column_stack(places).astype(float), here["mean"].to_numpy(), grid)
        ax.set(xlabel=labels.axis(across)[1], ylabel=labels.axis(up)[1])
    title = f"{labels.QUANTITIES[key]} at the stable equilibrium"
    figure.colorbar(ScalarMappable(norm, rcParams["image.cmap"]), ax=axes, label=title, aspect=25)
    present = set(table.stable.clip(upper=_SEVERAL))
    entries: list[Any] = [Patch(**look, **_HATCHING) for n, look in _LOOKS.items() if n in present]
    if entries := entries + handles(*looks.values()):
        style.legend(figure, entries, figure.get_figwidth())
    return figure, table


def _cells(ax: Axes, rows: pd.DataFrame, across: str, up: str, key: str, norm: Normalize) -> None:
    values, counts = (rows.pivot(index=up, columns=across, values=v) for v in (key, "stable"))
    x = _edges(ax, "x", rows[across])
    y = _edges(ax, "y", rows[up])
    ax.pcolormesh(x, y, values.to_numpy(float), norm=norm, rasterized=True)
    for (i, j), count in np.ndenumerate(counts.fillna(0).clip(upper=_SEVERAL)):
        if count != 1:
            look: Any = _LOOKS[count] | _HATCHING | {"antialiased": False}
            corner: Any = x[j], y[i]
            ax.add_patch(Rectangle(corner, x[j + 1] - x[j], y[i + 1] - y[i], **look))


def _edges(ax: Axes, side: Literal["x", "y"], sweep: pd.Series) -> np.ndarray:
    """Scales an axis, and returns the cells' edges: halfway between values, and at both ends."""
    number_axis.scale_by_spacing(ax, side, sweep)
    if len(values := np.unique(sweep).astype(float)) == 1:
        return values + np.array([-0.5, 0.5])
    transform = (ax.xaxis if side == "x" else ax.yaxis).get_transform()
    places = transform.transform(values)
    inner = transform.inverted().transform((places[:-1] + places[1:]) / 2)
    return np.concatenate([values[:1], inner, values[-1:]])


def _boundary(
    ax: Axes, folds: np.ndarray, means: np.ndarray, grid: list[np.ndarray]
) -> dict[str, dict[str, Any]]:
    """Joins the folds into curves, and returns the legend's entries by their labels.

    `folds` has shape (folds, 2), and each lies on a line of the `grid` of scenarios. A curve of
    folds that enters a cell of that grid must leave it again, so the folds on each cell's sides are
    joined in pairs, those with the most similar `means` of x first. Any fold left over gets a
    marker.
    """
    line = {"color": bifurcation_mark(FOLD)["markerfacecolor"], "linewidth": 1.6, "label": "Folds"}
    looks, is_joined = {}, np.zeros(len(folds), bool)
    for sides in itertools.product(*map(itertools.pairwise, grid)):
        low, high = np.transpose(sides)
        free = set(np.flatnonzero(((folds >= low) & (folds <= high)).all(1)))
        for i, j in sorted(itertools.combinations(free, 2), key=lambda ij: np.ptp(means[list(ij)])):
            if {i, j} <= free:
                free -= {i, j}
                is_joined[[i, j]] = True
                ax.plot(*folds[[i, j]].T, solid_capstyle="round", **line)
                looks["Folds"] = line
    if not is_joined.all():
        looks["Fold"] = bifurcation_mark(FOLD) | {"markersize": 3, "markeredgewidth": 0.5}
        ax.plot(*folds[~is_joined].T, **looks["Fold"])
    return looks
