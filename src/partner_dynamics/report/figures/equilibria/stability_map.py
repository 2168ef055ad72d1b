"""Over two swept numbers, where there is one stable equilibrium and where there are several."""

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

_SEVERAL = 3  # and more
_LOOKS: dict[int, dict[str, Any]] = {  # by the number of stable equilibria
    0: {"facecolor": "white", "hatch": "..", "label": "None is stable, or none is known"},
    2: {"facecolor": "#E4E4E4", "hatch": "////", "label": "Two are stable"},
    _SEVERAL: {"facecolor": "#BBBBBB", "hatch": "xxxx", "label": "Three or more are stable"},
}
_HATCHING: dict[str, Any] = {"hatchcolor": "#555555", "linewidth": 0}


def draw(landscape: EquilibriumData) -> Drawn:
    settings, key = landscape.subject.metrics, landscape.quantity
    across, up = labels.numbers(settings)[:2]
    settings = settings.dropna(subset=[across, up])
    parts = labels.split_by(settings, labels.beside(settings, across, up))
    shown = evenly(parts, MAX_PANELS)
    figure, axes = landscape.panels([title for title, _ in shown], len(parts), 0.62)
    points = landscape.branches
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
        own = folds[folds.scenario.isin(rows.scenario) & folds.along.isin([across, up])]
        x, y = (own.value.where(own.along == axis, own[axis]) for axis in (across, up))
        ax.plot(
            x, y, **fold_mark() | {"markersize": 3, "markeredgewidth": 0.5, "clip_on": own.empty}
        )
        ax.set(xlabel=labels.axis(across)[1], ylabel=labels.axis(up)[1])
    title = f"{labels.QUANTITIES[key]}, where just one is stable"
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
    """Halfway between the values, on their axis. The map ends at the outermost ones."""
    if len(values) == 1:
        return values + np.array([-0.5, 0.5])
    inner = np.sqrt(values[:-1] * values[1:]) if is_logarithmic else (values[:-1] + values[1:]) / 2
    return np.concatenate([values[:1], inner, values[-1:]])
