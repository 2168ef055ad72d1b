"""The figure of a finding: the mean-field result along a sweep, above the simulated outcomes."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import binomtest

from partner_dynamics.report.figures import style

FOLDER = Path(__file__).parents[1] / "docs/figures"
CONTROL = {"color": "#888888", "linestyle": ":"}


class Edges:
    """A figure with a column for each title: equations in `top`, and simulations in `bottom`.

    `along` labels the swept axis, and `above` and `below` label the two rows.
    """

    def __init__(self, titles: list[str], along: str, above: str, below: str, log: bool = False):
        self._figure = Figure((style.WIDTH, 3.7), layout="constrained")
        shared = {"sharex": True, "sharey": "row", "height_ratios": [5, 3]}
        axes = self._figure.subplots(2, len(titles), squeeze=False, **shared)
        self.top, self.bottom = axes
        for top, bottom, title in zip(*axes, titles, strict=True):
            top.set(title=title, ylim=(-0.02, 1.02))
            bottom.set(xlabel=along, ylim=(-0.08, 1.08), xscale="log" if log else "linear")
            if log:
                style.plain_ticks(bottom.xaxis)
        self.top[0].set_ylabel(style.fill(above, 1.8))
        self.bottom[0].set_ylabel(style.fill(below, 1.3))

    def save(self, name: str) -> None:
        entries = {
            label: handle
            for ax in self._figure.axes
            for handle, label in zip(*ax.get_legend_handles_labels(), strict=True)
        }
        style.legend(self._figure, list(entries.values()), style.WIDTH)
        self._figure.savefig(FOLDER / f"{name}.png", dpi=150)


def line(ax: Axes, means: pd.Series, label: str, is_control: bool = False) -> None:
    look = CONTROL if is_control else {"color": style.colours()[0]}
    ax.plot(means.index, means, label=label, **look)


def branches(ax: Axes, points: pd.DataFrame, control: pd.DataFrame) -> None:
    """Plots the equilibria under OFT (`points`) and Switch (`control`), from a branches table."""
    colour = style.colours()[0]
    for _, branch in points.groupby("branch"):
        # A bifurcation ends the stable part and the unstable one alike.
        for is_stable, label, dashes in ((True, "stable", "-"), (False, "unstable", (0, (3, 2)))):
            is_shown = (branch.stable == is_stable) | branch.bifurcation.notna()
            means = branch["mean"].where(is_shown)
            ax.plot(branch.value, means, color=colour, linestyle=dashes, label=f"OFT, {label}")
    folds = points[points.fold]
    ax.plot(folds.value, folds["mean"], "D", color=style.colours()[1], label="Fold")
    for _, branch in control[control.stable].groupby("branch"):
        ax.plot(branch.value, branch["mean"], label="Switch", **CONTROL)


def shares(ax: Axes, ends: pd.Series, is_control: bool = False) -> None:
    """Plots the share of runs for which `ends` is true, with Wilson's 95% interval.

    `ends` has a boolean for each run, and is indexed by the swept value.
    """
    colour = CONTROL["color"] if is_control else style.ink()
    for value, runs in ends.groupby(level=0):
        low, high = binomtest(int(runs.sum()), len(runs)).proportion_ci(method="wilson")
        ax.vlines(value, low, high, colour, linewidth=0.8)
        label = f"{len(runs)} runs{' under Switch' if is_control else ''}, with a 95% interval"
        ax.plot(value, runs.mean(), "s" if is_control else "o", color=colour, label=label)
