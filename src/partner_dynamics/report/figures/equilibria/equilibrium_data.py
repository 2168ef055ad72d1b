"""The data for a figure of equilibria, and the markers and panel grid that all of them use."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from partner_dynamics.equilibria.continuation import BRANCH_POINT, FOLD, HOPF
from partner_dynamics.equilibria.search import SearchResult
from partner_dynamics.equilibria.stability import Stability
from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.report import labels
from partner_dynamics.report.figures import style
from partner_dynamics.report.figures.figure_data import FigureData, evenly

MAX_PANELS = 6
_BIFURCATIONS = {
    FOLD: ("D", "Fold", 1),
    BRANCH_POINT: ("s", "Branch point", 2),
    HOPF: ("^", "Hopf point", 3),
}


@dataclass
class EquilibriumData:
    """The inputs of a figure of equilibria. `subject.metrics` has just each scenario's settings."""

    subject: FigureData
    branches: pd.DataFrame
    runs: Callable[[Any], Sequence[Trajectory]]  # returns a scenario's agent simulations
    search: Callable[[ModelSpec], SearchResult]

    @property
    def quantity(self) -> str:
        usual = "mutual_cooperation" if labels.has_memory(self.subject.metrics).any() else "mean"
        return (self.subject.quantities or [usual])[0]

    def scenarios(self) -> tuple[list[pd.Series], list[str]]:
        """Returns the settings and the titles of the scenarios that get a panel."""
        settings = self.subject.metrics
        shown = evenly([row for _, row in settings.iterrows()], MAX_PANELS)
        keys = labels.swept(settings)
        return shown, [labels.scenario(row, keys) for row in shown]

    def panels(
        self, titles: Sequence[str], count: int, aspect: float, **options: Any
    ) -> tuple[Figure, Any]:
        """Returns a figure, and a panel for each title.

        `count` is the number of panels if none were left out, and `aspect` is height over width.
        """
        subject = self.subject
        most = max(1, min(3, int(subject.width / (18 * style.em()))))
        rows = math.ceil(len(titles) / most)
        columns = math.ceil(len(titles) / rows)
        width = subject.width if subject.height else min(subject.width, 1 + 3.8 * columns)
        figure = subject.figure(0.4 + rows * (0.4 + aspect * width / columns), len(titles), count)
        figure.set_figwidth(width)
        axes = figure.subplots(rows, columns, squeeze=False, **options).ravel()
        for ax in axes[len(titles) :]:
            ax.remove()
        for ax, title in zip(axes, titles, strict=False):
            ax.set_title(style.fill(title, 0.85 * width / columns))
        return figure, axes[: len(titles)]


def verdict(stability: Stability) -> str:
    return "Stable" if stability.is_stable else "Neutral" if stability.is_neutral else "Unstable"


def verdicts(points: pd.DataFrame) -> np.ndarray:
    """Returns the `verdict` of each row of a table of branches."""
    is_neutral = points.get("neutral", False)  # version 0.4 did not store it
    return np.where(points.stable, "Stable", np.where(is_neutral, "Neutral", "Unstable"))


def mark(verdict: str) -> dict[str, Any]:
    """Returns an equilibrium's marker: a circle that is filled, grey or open."""
    return {
        "linestyle": "",
        "marker": "o",
        "markersize": 6,
        "color": style.ink(),
        "markerfacecolor": {"Stable": style.ink(), "Neutral": "#AAAAAA"}.get(verdict, "white"),
        "clip_on": False,
        "zorder": 5,
        "label": verdict,
    }


def bifurcation_mark(kind: str) -> dict[str, Any]:
    marker, label, colour = _BIFURCATIONS[kind]
    look = mark("") | {"marker": marker, "markersize": 4.5, "label": label}
    return look | {"markerfacecolor": style.colours()[colour % len(style.colours())]}


def handles(*looks: dict[str, Any]) -> list[Any]:
    return [Line2D([], [], **look) for look in looks]
