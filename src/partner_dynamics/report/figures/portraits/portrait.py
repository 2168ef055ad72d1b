"""Which figure suits an experiment's equilibria."""

from partner_dynamics.report import labels
from partner_dynamics.report.figures.portraits import (
    branch_diagram,
    resting_densities,
    selection_flow,
    stability_map,
)
from partner_dynamics.report.figures.portraits.landscape import Landscape
from partner_dynamics.report.figures.subject import Drawn

_FEWEST = 4  # values of a second number for a map; fewer get a diagram each


def draw(landscape: Landscape) -> Drawn:
    settings = landscape.subject.metrics
    numbers = labels.numbers(settings)
    if len(numbers) > 1 and settings[numbers[1]].nunique() >= _FEWEST:
        return stability_map.draw(landscape)
    if numbers:
        return branch_diagram.draw(landscape)
    if set(map(selection_flow.strategies, landscape.subject.models.values())) in ({2}, {3}):
        return selection_flow.draw(landscape)
    return resting_densities.draw(landscape)
