"""A map over two swept parameters of where one equilibrium is stable, and where several are."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Patch, Rectangle

from partner_dynamics.report import labels
from partner_dynamics.report.figures import number_axis, style
from partner_dynamics.report.figures.equilibria.equilibrium_data import (
    MAX_PANELS,
    EquilibriumData,
    fold_mark,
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
    folds = points[points.fold].merge(settings[["scenario", across, up]])
    for ax, (_, rows) in zip(axes, shown, strict=True):
        _cells(ax, table[table.scenario.isin(rows.scenario)], across, up, key, norm)
        marked = folds[folds.scenario.isin(rows.scenario) & folds.along.isin([across, up])]
        x, y = (marked.value.where(marked.along == axis, marked[axis]) for axis in (across, up))
        ax.plot(
            x, y, **fold_mark() | {"markersize": 3, "markeredgewidth": 0.5, "clip_on": marked.empty}
        )
        ax.set(xlabel=labels.axis(across)[1], ylabel=labels.axis(up)[1])
    title = f"{labels.QUANTITIES[key]} at the stable equilibrium"
    figure.colorbar(ScalarMappable(norm, rcParams["image.cmap"]), ax=axes, label=title, aspect=25)
    present = set(table.stable.clip(upper=_SEVERAL))
    entries: list[Any] = [Patch(**look, **_HATCHING) for n, look in _LOOKS.items() if n in present]
    if entries := entries + (handles(fold_mark()) if len(folds) else []):
        style.legend(figure, entries, figure.get_figwidth())
    return figure, table


def _cells(ax: Axes, rows: pd.DataFrame, across: str, up: str, key: str, norm: Normalize) -> None:
    values, counts = (rows.pivot(index=up, columns=across, values=v) for v in (key, "stable"))
    x = _edges(values.columns.to_numpy(float), number_axis.scale(ax, "x", rows[across]))
    y = _edges(values.index.to_numpy(float), number_axis.scale(ax, "y", rows[up]))
    ax.pcolormesh(x, y, values.to_numpy(float), norm=norm, rasterized=True)
    for (i, j), count in np.ndenumerate(counts.fillna(0).clip(upper=_SEVERAL)):
        if count != 1:
            look: Any = _LOOKS[count] | _HATCHING | {"antialiased": False}
            corner: Any = x[j], y[i]
            ax.add_patch(Rectangle(corner, x[j + 1] - x[j], y[i + 1] - y[i], **look))


def _edges(values: np.ndarray, is_logarithmic: bool) -> np.ndarray:
    """Returns the cells' edges, halfway between the values on their axis, and at both ends."""
    if len(values) == 1:
        return values + np.array([-0.5, 0.5])
    inner = np.sqrt(values[:-1] * values[1:]) if is_logarithmic else (values[:-1] + values[1:]) / 2
    return np.concatenate([values[:1], inner, values[-1:]])
