"""The population at its last snapshot against each parameter, for points that form no grid."""

import math
import textwrap
from itertools import product
from typing import Any

from matplotlib.lines import Line2D

from partner_dynamics.errors import InputError
from partner_dynamics.methods import METHODS
from partner_dynamics.report import labels
from partner_dynamics.report.figures import number_axis, style
from partner_dynamics.report.figures.figure_data import Drawn, FigureData

MAX_PANELS = 16  # for each quantity
_MARKERS = {"agents": "o", "fpe": "x", "mean": "+", "jump": "1"}


def draw(subject: FigureData) -> Drawn:
    if not (numbers := list(filter(labels.is_number, subject.keys))):
        raise InputError("a scatter plot needs a number that differs between the scenarios")
    outcomes, titles = subject.outcomes()
    quantities = list(subject.quantities or list(titles)[:1])
    shown = numbers[:MAX_PANELS]
    parts = labels.split_by(outcomes, [key for key in subject.keys if key not in numbers])
    parts = parts[: len(style.colours())]
    rows = math.ceil(len(shown) / max(1, int(subject.width / 1.7)))
    figure = subject.figure(0.5 + 1.9 * rows * len(quantities), len(shown), len(numbers))
    grid = figure.subplots(rows * len(quantities), math.ceil(len(shown) / rows), squeeze=False)
    size = min(4, max(1.5, 40 / math.sqrt(outcomes.scenario.nunique())))
    for axes, key in zip(grid.reshape(len(quantities), -1), quantities, strict=True):
        for index, (ax, number) in enumerate(zip(axes, shown, strict=False)):
            for ((_, part), colour), method in product(
                zip(parts, style.colours(), strict=False), subject.methods
            ):
                points = part[part.method == method]
                look: dict[str, Any] = {"marker": _MARKERS[method], "color": colour, "ms": size}
                ax.plot(points[number], points[key], linestyle="", alpha=0.8, **look)
            ax.set_xlabel(style.fill(labels.axis(number)[1], 0.85 * subject.width / grid.shape[1]))
            number_axis.scale(ax, "x", outcomes[number])
            ax.sharey(axes[0])
            if index % grid.shape[1]:
                ax.tick_params(labelleft=False)
            else:
                ax.set_ylabel(style.fill(titles[key], 1.4))
        if key in labels.SHARES:
            axes[0].set_ylim(-0.03, 1.03)
        for ax in axes[len(shown) :]:
            ax.remove()
    handles = [
        Line2D([], [], color=colour, marker="s", linestyle="", label=textwrap.shorten(name, 60))
        for (name, _), colour in zip(parts, style.colours(), strict=False)
        if name
    ]
    handles += [
        Line2D([], [], color=style.ink(), marker=_MARKERS[m], linestyle="", label=METHODS[m].title)
        for m in subject.methods
    ]
    style.legend(figure, handles, subject.width)
    return figure, subject.tidy(outcomes, quantities)
