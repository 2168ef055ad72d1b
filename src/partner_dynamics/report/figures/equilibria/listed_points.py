"""The equilibria of listed points against each parameter, where no curve or map joins them."""

from partner_dynamics.errors import InputError
from partner_dynamics.report import labels
from partner_dynamics.report.figures import number_axis, style
from partner_dynamics.report.figures.equilibria.equilibrium_data import (
    EquilibriumData,
    handles,
    mark,
    verdicts,
)
from partner_dynamics.report.figures.figure_data import Drawn
from partner_dynamics.report.figures.scatter import MAX_PANELS


def draw(inputs: EquilibriumData) -> Drawn:
    settings, key = inputs.subject.metrics, inputs.quantity
    if key == "share":
        raise InputError("metric: shares are drawn along one number; narrow the points to that")
    numbers = labels.swept_parameters(settings)
    found = inputs.branches.dropna(subset="equilibrium")
    found = found.drop_duplicates(["scenario", "equilibrium"])
    found = found.assign(verdict=verdicts(found))[["scenario", "equilibrium", "verdict", key]]
    table = settings[["scenario", "points", *numbers]].merge(found)
    figure, axes = inputs.panels([""] * len(numbers[:MAX_PANELS]), len(numbers), 0.7, sharey=True)
    for ax, number in zip(axes, numbers, strict=False):
        for verdict, rows in table.groupby("verdict"):
            ax.plot(rows[number], rows[key], **mark(verdict) | {"markersize": 3.5})
        number_axis.scale(ax, "x", settings[number])
        ax.set_xlabel(style.fill(labels.axis(number)[1], 2))
        if key in labels.SHARES:
            ax.set_ylim(-0.02, 1.02)
        if ax.get_subplotspec().is_first_col():
            ax.set_ylabel(labels.QUANTITIES[key])
    if len(table):
        style.legend(figure, handles(*map(mark, table.verdict.unique())), figure.get_figwidth())
    return figure, table
