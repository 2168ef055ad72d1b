"""The kinds of figure. Each draws a `FigureData`, and returns the figure and its numbers."""

from collections.abc import Callable

from partner_dynamics.report.figures import (
    curves,
    maps,
    panels,
    policy_trajectories,
    ranking,
    scatter,
    shares,
    trajectories,
)
from partner_dynamics.report.figures.figure_data import Drawn, FigureData

KINDS: dict[str, Callable[[FigureData], Drawn]] = {
    "panels": panels.draw,
    "trajectory": trajectories.draw,
    "shares": shares.draw,
    "curves": curves.draw,
    "maps": maps.draw,
    "scatter": scatter.draw,
    "ranking": ranking.draw,
    "policies": policy_trajectories.draw,
}
FORMER_NAMES = {"course": "trajectory"}  # names that earlier releases used


def draw(kind: str, subject: FigureData) -> Drawn:
    """Returns a figure and its data, which name the real `scenario` and any `group`."""
    figure, data = KINDS[kind](subject)
    if "population" in subject.metrics and kind != "shares":
        origins = subject.metrics.drop_duplicates("scenario").set_index("scenario")
        group, data = data.scenario.map(origins.group), data.drop(columns="group", errors="ignore")
        data["scenario"] = data.scenario.map(origins.population)
        data.insert(data.columns.get_loc("scenario") + 1, "group", group.to_numpy())
    return figure, data
