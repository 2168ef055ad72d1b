"""The figure of a finding: what an equation says along a sweep, and below it how runs end."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import binomtest

from partner_dynamics.report.figures import style

FOLDER = Path(__file__).parents[1] / "docs/figures"
CONTROL = {"color": "#888888", "linestyle": ":"}


class Edges:
    """A column for each title."""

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
    """Both are rows of a study's table of branches."""
    colour = style.colours()[0]
    for (_, is_stable), own in points.groupby(["branch", "stable"]):
        label, dashes = ("OFT, stable", "-") if is_stable else ("OFT, not stable", (0, (3, 2)))
        ax.plot(own.value, own["mean"], color=colour, linestyle=dashes, label=label)
    folds = points[points.fold]
    ax.plot(folds.value, folds["mean"], "D", color=style.colours()[1], label="Fold")
    for _, own in control[control.stable].groupby("branch"):
        ax.plot(own.value, own["mean"], label="Switch", **CONTROL)


def shares(ax: Axes, ends: pd.Series, is_control: bool = False) -> None:
    """`ends` says of each run whether it counts, by the swept value. The interval is Wilson's."""
    colour = CONTROL["color"] if is_control else style.ink()
    for value, own in ends.groupby(level=0):
        low, high = binomtest(int(own.sum()), len(own)).proportion_ci(method="wilson")
        ax.vlines(value, low, high, colour, linewidth=0.8)
        label = f"{len(own)} runs{' under Switch' if is_control else ''}, with a 95% interval"
        ax.plot(value, own.mean(), "s" if is_control else "o", color=colour, label=label)
