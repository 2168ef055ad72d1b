"""Selection among fixed strategies: the gradient of selection for two, the simplex for three."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize

from partner_dynamics.equilibria.discretisation import OnParticles, with_every_group
from partner_dynamics.equilibria.existence import as_searched
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array
from partner_dynamics.report.figures import style
from partner_dynamics.report.figures.equilibria.equilibrium_data import (
    EquilibriumData,
    handles,
    mark,
    verdict,
)
from partner_dynamics.report.figures.figure_data import Drawn

_SHADED, _ARROWS = 42, 3  # grid steps along an edge of the simplex, and between two arrows
_PALE = ListedColormap(colormaps["YlOrBr"](np.linspace(0, 0.65, 200)))  # so that arrows show


def strategies(model: ModelSpec) -> int:
    """Returns how many fixed strategies compete, or 0 with other agents or without selection."""
    members = as_searched(model).members
    is_pure = all(member.initial.is_one_strategy and not member.learns for member in members)
    return len(members) if is_pure and model.has_selection else 0


def velocities(model: ModelSpec, shares: Array) -> Array:
    """Returns the rate of change of the shares per mean lifetime 1/r, where r is the turnover.

    Both `shares` and the result have shape (points, groups).
    """
    equation, inner = OnParticles(with_every_group(model)).equation, shares.clip(1e-9)
    states = np.column_stack([np.ones_like(shares), np.log(inner)])
    logarithmic = np.array([equation.rate(state)[shares.shape[1] :] for state in states])
    return inner * logarithmic / model.turnover


def draw(inputs: EquilibriumData) -> Drawn:
    subject = inputs.subject
    shown, titles = inputs.scenarios()
    models = [subject.models[row.scenario] for row in shown]
    if is_simplex := strategies(models[0]) == 3:
        import mpltern  # noqa: F401 (which registers its projection)

        options = {"subplot_kw": {"projection": "ternary"}}
        figure, axes = inputs.panels(titles, len(subject.metrics), 0.72, **options)
        steps = itertools.combinations_with_replacement(range(_SHADED + 1), 2)
        shares = np.array([(i, j - i, _SHADED - j) for i, j in steps]) / _SHADED
    else:
        figure, axes = inputs.panels(titles, len(subject.metrics), 0.55)
        shares = np.linspace([0, 1], [1, 0], 201)
    changes = [velocities(as_searched(model), shares) for model in models]
    norm, data = Normalize(0, max(np.linalg.norm(v, axis=1).max() for v in changes) or 1), []
    kinds = set[str]()
    for ax, row, model, change in zip(axes, shown, models, changes, strict=True):
        names = as_searched(model).names
        if is_simplex:
            _simplex(ax, names, shares, change, norm)
        else:
            _gradient(ax, names[0], shares[:, 0], change[:, 0])
        for equilibrium in inputs.search(model).equilibria:
            at, kind = equilibrium.population.shares, verdict(equilibrium.stability)
            ax.plot(*(at if is_simplex else (at[0], 0)), **mark(kind))
            kinds.add(kind)
        ids = {"point": np.arange(len(shares)).repeat(len(names)), "group": names * len(shares)}
        columns = ids | {"share": shares.ravel(), "change": change.ravel()}
        data.append(pd.DataFrame({"scenario": row.scenario} | columns))
    if is_simplex:
        title = "Speed, per lifetime 1/r"
        figure.colorbar(ScalarMappable(norm, _PALE), ax=axes, label=title, shrink=0.7)
    if kinds:
        style.legend(figure, handles(*map(mark, sorted(kinds))), figure.get_figwidth())
    return figure, pd.concat(data, ignore_index=True)


def _gradient(ax: Axes, name: str, share: Array, change: Array) -> None:
    ax.axhline(0, color=style.ink(), linewidth=0.6)
    ax.plot(share, change, color=style.colours()[0])
    for sign, run in itertools.groupby(range(len(share)), lambda i: np.sign(change[i].round(12))):
        if sign and len(indices := list(run)) > 10:
            look: dict[str, Any] = {"color": style.ink(), "markersize": 4}
            ax.plot(share[indices].mean(), 0, marker=">" if sign > 0 else "<", **look)
    ax.set(xlim=(0, 1), xlabel=f"Share of {name}", ylabel="Change in share per lifetime")


def _simplex(ax: Any, names: list[str], shares: Array, change: Array, norm: Normalize) -> None:
    speed = np.linalg.norm(change, axis=1)
    ax.tripcolor(*shares.T, speed, cmap=_PALE, norm=norm, shading="gouraud", rasterized=True)
    steps = (shares * _SHADED).round()
    marked = (steps % _ARROWS == 1)[:, :2].all(1) & (steps[:, 2] > 0) & (speed > 1e-9)
    arrows = (change / speed.clip(1e-300)[:, None])[marked]
    ax.quiver(*shares[marked].T, *arrows.T, pivot="middle", scale=18, width=0.004, headwidth=4.5)
    for axis, name in zip((ax.taxis, ax.laxis, ax.raxis), names, strict=True):
        axis.set_label_text(style.fill(name, 1))
        axis.set_label_rotation_mode("horizontal")
        axis.set_ticks([])
