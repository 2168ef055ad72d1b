"""All equilibria against one swept parameter, with a dot for each simulated replicate."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from partner_dynamics.analysis.metrics import by_replicate
from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.report import labels
from partner_dynamics.report.figures import number_axis, style
from partner_dynamics.report.figures.equilibria.equilibrium_data import (
    MAX_PANELS,
    EquilibriumData,
    fold_mark,
    handles,
    mark,
)
from partner_dynamics.report.figures.figure_data import Drawn, evenly


def draw(inputs: EquilibriumData) -> Drawn:
    settings, key = inputs.subject.metrics, inputs.quantity
    along = labels.swept_parameters(settings)[0]
    settings = settings.dropna(subset=along)
    parts = labels.split_by(settings, labels.beside(settings, along))
    shown = evenly(parts, MAX_PANELS)
    figure, axes = inputs.panels([title for title, _ in shown], len(parts), 0.62, sharey=True)
    data, ends = [], set[float]()
    for ax, (_, rows) in zip(axes, shown, strict=True):
        branches = inputs.branches.query("along == @along & scenario in @rows.scenario")
        if not number_axis.scale(ax, "x", settings[along]):
            ax.locator_params("x", nbins=5)
        ax.update_datalim(np.column_stack([settings[along], settings[along]]), updatey=False)
        for _, branch in branches.groupby("branch"):
            _branch(ax, branch.value.to_numpy(), branch[key].to_numpy(), branch.stable.to_numpy())
        ax.plot(branches.value[branches.fold], branches[key][branches.fold], **fold_mark())
        data.append(branches[["scenario", "along", "value", "branch", "stable", "fold", key]])
        if settings[along].dtype.kind == "i":  # an integer parameter, so mark its values
            for is_stable, points in branches.groupby("stable"):
                ax.plot(points.value, points[key], **mark(is_stable) | {"markersize": 3.5})
        runs = ((row, run) for _, row in rows.iterrows() for run in inputs.runs(row.scenario))
        for row, result in runs:
            last = len(result.times) - 1
            assert isinstance(result, Simulation)
            size = result.strategies.shape[2]  # which may differ from that of the diagram's model
            model = replace(inputs.subject.models[row.scenario], agents=size)
            values = by_replicate(model, result, last)[0][key]
            ax.plot(np.full(len(values), row[along]), values, **_agents())
            ids = {"scenario": row.scenario, "along": along, "value": row[along]}
            data.append(pd.DataFrame(ids | {key: values, "replicate": range(len(values))}))
            ends.add(result.times[last])
        ax.set(xlabel=labels.axis(along)[1], ylim=(-0.02, 1.02) if key in labels.SHARES else None)
        if ax.get_subplotspec().is_first_col():
            ax.set_ylabel(labels.QUANTITIES[key])
    table = pd.concat(data, ignore_index=True)
    looks = [_line(True), _line(False), *([fold_mark()] if table.fold.any() else [])]
    if ends:
        when = f" at t = {labels.number(min(ends))}" if len(ends) == 1 else " at their end"
        looks.append(_agents() | {"label": f"Runs of agents{when}"})
    style.legend(figure, handles(*looks), figure.get_figwidth())
    return figure, table


def _line(is_stable: bool) -> dict[str, Any]:
    dashes = "-" if is_stable else (0, (3, 2))
    return {"color": style.ink(), "linestyle": dashes, "label": mark(is_stable)["label"]}


def _agents() -> dict[str, Any]:
    look = {"linestyle": "", "marker": "o", "markersize": 3.2, "markeredgewidth": 0, "alpha": 0.55}
    return look | {"color": style.line("agents")["color"], "zorder": 3}


def _branch(ax: Axes, values: np.ndarray, heights: np.ndarray, is_stable: np.ndarray) -> None:
    """Draws a branch, switching between solid and dashed halfway between points that differ."""
    if len(values) == 1:
        ax.plot(values, heights, **mark(is_stable[0]) | {"markersize": 3.5})
        return
    positions = np.arange(len(values))
    for stable, run in itertools.groupby(positions, is_stable.__getitem__):
        indices = list(run)
        stretch = np.r_[indices[0] - 0.5, indices, indices[-1] + 0.5]
        ax.plot(
            np.interp(stretch, positions, values),
            np.interp(stretch, positions, heights),
            **_line(stable),
        )
