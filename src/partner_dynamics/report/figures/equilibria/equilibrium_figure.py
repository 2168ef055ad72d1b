"""Which figure suits an experiment's equilibria."""

from partner_dynamics.report import labels
from partner_dynamics.report.figures.equilibria import (
    bifurcation_diagram,
    phase_portrait,
    stability_map,
    stationary_densities,
)
from partner_dynamics.report.figures.equilibria.equilibrium_data import EquilibriumData
from partner_dynamics.report.figures.figure_data import Drawn

_FEWEST = 4  # values of a second number for a map; fewer get a diagram each


def draw(landscape: EquilibriumData) -> Drawn:
    settings = landscape.subject.metrics
    numbers = labels.numbers(settings)
    if len(numbers) > 1 and settings[numbers[1]].nunique() >= _FEWEST:
        return stability_map.draw(landscape)
    if numbers:
        return bifurcation_diagram.draw(landscape)
    if set(map(phase_portrait.strategies, landscape.subject.models.values())) in ({2}, {3}):
        return phase_portrait.draw(landscape)
    return stationary_densities.draw(landscape)
