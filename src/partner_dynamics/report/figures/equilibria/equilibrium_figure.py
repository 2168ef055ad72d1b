"""Chooses and draws the figure of an experiment's equilibria."""

from partner_dynamics.report import labels
from partner_dynamics.report.figures.equilibria import (
    bifurcation_diagram,
    listed_points,
    phase_portrait,
    stability_map,
    stationary_densities,
)
from partner_dynamics.report.figures.equilibria.equilibrium_data import EquilibriumData
from partner_dynamics.report.figures.figure_data import Drawn

_FEWEST = 4  # values of the second parameter that a map needs; fewer get a diagram each


def draw(inputs: EquilibriumData) -> Drawn:
    settings = inputs.subject.metrics
    numbers = labels.swept_parameters(settings)
    if len(numbers) > 1 and "points" in settings:
        return listed_points.draw(inputs)
    is_of_shares = inputs.quantity == "share"  # which needs a line for each group
    if len(numbers) > 1 and not is_of_shares and settings[numbers[1]].nunique() >= _FEWEST:
        return stability_map.draw(inputs)
    if numbers:
        return bifurcation_diagram.draw(inputs)
    if set(map(phase_portrait.strategies, inputs.subject.models.values())) in ({2}, {3}):
        return phase_portrait.draw(inputs)
    return stationary_densities.draw(inputs)
