"""All equilibria against one swept parameter, with a dot for each simulated replicate."""

import itertools
import json
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from partner_dynamics.analysis.metrics import by_replicate
from partner_dynamics.errors import InputError
from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.report import labels
from partner_dynamics.report.figures import number_axis, style
from partner_dynamics.report.figures.equilibria.equilibrium_data import (
    MAX_PANELS,
    EquilibriumData,
    bifurcation_mark,
    handles,
    mark,
    verdicts,
)
from partner_dynamics.report.figures.figure_data import MAX_EVOLVING_GROUPS, Drawn, evenly

Look = dict[str, Any]
_DASHES = {"Stable": "-", "Unstable": (0, (3, 2)), "Neutral": (0, (1, 1.5))}
_MARKERS = "o^sv<>"  # of runs, by their number of agents


def draw(inputs: EquilibriumData) -> Drawn:
    settings, key = inputs.subject.metrics, inputs.quantity
    along = labels.swept_parameters(settings)[0]
    settings = settings.dropna(subset=along)
    parts = labels.split_by(settings, labels.beside(settings, along))
    shown = evenly(parts, MAX_PANELS)
    drawn = pd.concat(rows for _, rows in shown)
    points = inputs.branches.query("along == @along & scenario in @drawn.scenario")
    points = points.assign(verdict=verdicts(points), group="")
    runs = _runs(inputs, drawn, along)
    colours = {"": style.ink()}
    if key == "share":
        points = _by_group(inputs, points)
        colours = _colours(points)
        points, runs = (rows[rows.group.isin(colours)] for rows in (points, runs))

    figure, axes = inputs.panels([title for title, _ in shown], len(parts), 0.62, sharey=True)
    looks: list[Look] = []
    for ax, (_, rows) in zip(axes, shown, strict=True):
        if not number_axis.scale_by_spacing(ax, "x", settings[along]):
            ax.locator_params("x", nbins=5)
        ax.update_datalim(np.column_stack([settings[along], settings[along]]), updatey=False)
        looks += _draw_branches(ax, points[points.scenario.isin(rows.scenario)], key, colours)
        looks += _draw_runs(ax, runs, runs.scenario.isin(rows.scenario), key, colours)
        ax.set_xlabel(labels.axis(along)[1])
        if key in labels.SHARES:
            ax.set_ylim(-0.02, 1.02)
        if ax.get_subplotspec().is_first_col():
            ax.set_ylabel(labels.QUANTITIES[key])
    distinct = {look["label"]: look for look in looks}
    order = [*(label for label in _DASHES if label in distinct), *distinct]
    entries = [distinct[label] for label in dict.fromkeys(order)]
    entries += [{"color": colour, "label": name} for name, colour in colours.items() if name]
    if entries:
        style.legend(figure, handles(*entries), figure.get_figwidth())
    columns = ["scenario", "along", "value", "branch", "stable", "fold", key, "bifurcation"]
    table = points[columns + ["group"] * (key == "share")]
    if len(runs):
        table = pd.concat([table, runs.drop(columns=["group"] * (key != "share"))])
    return figure, table.reset_index(drop=True)


def _by_group(inputs: EquilibriumData, points: pd.DataFrame) -> pd.DataFrame:
    """Returns a row for each point and group, with that group's `share`."""
    if not any(model.shares_change for model in inputs.subject.models.values()):
        raise InputError("metric: shares change only among `groups` under an `intensity`")
    if "shares" not in points:
        raise InputError("metric: these branches have no shares; run the study again")
    shares = points.shares.map(json.loads)
    rows = points.assign(group=shares.map(list), share=shares.map(lambda s: list(s.values())))
    return rows.explode(["group", "share"]).astype({"share": float})


def _colours(points: pd.DataFrame) -> dict[str, Any]:
    """Returns a colour for each group that is drawn: the first of two, or else the most common."""
    peaks = points.groupby("group", sort=False).share.max()
    names = peaks.index[:1] if len(peaks) == 2 else peaks.nlargest(MAX_EVOLVING_GROUPS).index
    return dict(zip(peaks.index[peaks.index.isin(names)], itertools.cycle(style.colours())))


def _draw_branches(ax: Axes, points: pd.DataFrame, key: str, colours: dict[str, Any]) -> list[Look]:
    """Draws the branches and their bifurcations, and returns what the legend needs for them."""
    looks = []
    for (_, group), branch in points.groupby(["branch", "group"]):
        x, y, each = branch.value.to_numpy(), branch[key].to_numpy(), branch.verdict.tolist()
        if len(branch) == 1:  # as where the swept number is whole
            look = mark(each[0]) | {"markersize": 3.5, "label": f"{each[0]}, on no branch"}
            fill = colours[group] if each[0] == "Stable" else look["markerfacecolor"]
            ax.plot(x, y, **look | {"color": colours[group], "markerfacecolor": fill})
            looks.append(look)
        # A bifurcation is neutral, so a segment next to one has the stability of its other end.
        segments = [b if a == "Neutral" else a for a, b in itertools.pairwise(each)]
        for verdict, run in itertools.groupby(range(len(segments)), segments.__getitem__):
            indices = list(run)
            stretch = slice(indices[0], indices[-1] + 2)
            look = {"color": style.ink(), "linestyle": _DASHES[verdict], "label": verdict}
            ax.plot(x[stretch], y[stretch], **look | {"color": colours[group]})
            looks.append(look)
    for kind, special in points.groupby("bifurcation"):
        ax.plot(special.value, special[key], **bifurcation_mark(kind))
        looks.append(bifurcation_mark(kind))
    return looks


def _runs(inputs: EquilibriumData, settings: pd.DataFrame, along: str) -> pd.DataFrame:
    """Returns a row for each simulated replicate at its end; for shares, one for each group."""
    key, rows = inputs.quantity, []
    for _, row in settings.iterrows():
        for result in inputs.runs(row.scenario):
            assert isinstance(result, Simulation)
            size = result.strategies.shape[2]  # which may differ from that of the diagram's model
            model = replace(inputs.subject.models[row.scenario], agents=size)
            whole, groups = by_replicate(model, result, len(result.times) - 1)
            ids = {"scenario": row.scenario, "along": along, "value": row[along]}
            ids |= {"agents": size, "time": result.times[-1]}
            for name, values in (groups if key == "share" else {"": whole}).items():
                for replicate, value in enumerate(values.get(key, ())):
                    rows.append(ids | {"group": name, key: value, "replicate": replicate})
    columns = ["scenario", "along", "value", key, "replicate", "agents", "time", "group"]
    return pd.DataFrame(rows, columns=columns)


def _draw_runs(
    ax: Axes, runs: pd.DataFrame, is_here: pd.Series, key: str, colours: dict[str, Any]
) -> list[Look]:
    """Draws the runs that are in this panel. Each N of any panel has its own marker and colour."""
    sizes, looks = sorted(set(runs.agents)), []
    palette = [style.line("agents")["color"]] if len(sizes) == 1 else style.colours()
    for (size, group), rows in runs[is_here].groupby(["agents", "group"]):
        ends, rank = set(runs.time[runs.agents == size]), sizes.index(size)
        when = f"at t = {labels.number(min(ends))}" if len(ends) == 1 else "at their end"
        look: Look = {"linestyle": "", "markersize": 3.6, "markeredgewidth": 0, "alpha": 0.6}
        look["zorder"] = 3
        look |= {
            "marker": _MARKERS[rank % len(_MARKERS)],
            "label": f"Runs of {size:,} agents {when}",
        }
        look["color"] = style.ink() if group else palette[rank % len(palette)]
        ax.plot(rows.value, rows[key], **look | ({"color": colours[group]} if group else {}))
        looks.append(look)
    return looks
