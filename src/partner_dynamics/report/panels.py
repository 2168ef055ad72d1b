"""Distributions over time: a row for each scenario, a column for each snapshot."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from partner_dynamics.methods import METHODS
from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.report import labels, style

BINS = np.linspace(0, 1, 42)  # an odd count, so that x = 1/2 is the centre of one
MAX_COLUMNS = 6

Row = tuple[str, Mapping[str, Trajectory]]  # a label, and the results by method


def draw(figure: Figure, rows: Sequence[Row]) -> Figure:
    times = [next(iter(results.values())).times for _, results in rows]
    shown = np.unique(np.linspace(0, len(times[0]) - 1, MAX_COLUMNS).round().astype(int))
    own_times = len(set(times)) > 1
    names = [textwrap.fill(label, 22, max_lines=5) for label, _ in rows]
    axes = _grid(figure, len(rows), len(shown), own_times, max(n.count("\n") for n in names))
    for i, (_, results) in enumerate(rows):
        peak = max(
            _panel(ax, {method: result.distribution(index) for method, result in results.items()})
            for ax, index in zip(axes[i], shown, strict=True)
        )
        for ax, index in zip(axes[i], shown, strict=True):
            _scale(ax, peak, len(results.keys() - {"agents"}) * ("agents" in results))
            ax.tick_params(labelleft=index == 0, labelbottom=i == len(rows) - 1)
            if i == 0 or own_times:
                ax.set_title(f"t = {labels.number(times[i][index])}", y=1, pad=3)
        axes[i, -1].text(
            1.06, 0.5, names[i], transform=axes[i, -1].transAxes, rotation=-90, va="center",
            multialignment="center",
        )  # fmt: skip
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="upper center", ncols=len(METHODS))
    figure.supxlabel("Chance of cooperating, x", size=8, y=0.06 / figure.get_figheight())
    figure.supylabel("Density (square-root scale)", size=8, x=0.01)
    return figure


def _grid(figure: Figure, rows: int, columns: int, own_titles: bool, extra_lines: int) -> Any:
    """Margins in inches: a layout engine would take longer than the drawing."""
    width, gap = min(style.WIDTH, 1.2 + 2 * columns), 0.3 if own_titles else 0.12
    height = 0.95 + 1.1 * rows + gap * (rows - 1)
    figure.set_size_inches(width, height)
    margins = {
        "left": 0.52 / width, "right": 1 - (0.26 + 0.14 * extra_lines) / width,
        "bottom": 0.45 / height, "top": 1 - 0.5 / height, "wspace": 0.14, "hspace": gap / 1.1,
    }  # fmt: skip
    return figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins)


def _panel(ax: Axes, distributions: Mapping[str, Distribution]) -> float:
    """All methods share the bins, so that piles at 0 and 1 compare. Returns the peak."""
    agents, notes, peak = distributions.get("agents"), [], 0.0
    for method, distribution in distributions.items():
        density = distribution.density(BINS).clip(0)
        peak = max(peak, density.max())
        if method == "agents":
            ax.stairs(density, BINS, fill=True, color=style.HISTOGRAM, label="Agents")
            ax.vlines(
                BINS[1:-1], 0, np.minimum(density[:-1], density[1:]), "white", lw=0.3, zorder=1
            )
            continue
        ax.plot((BINS[:-1] + BINS[1:]) / 2, density, **style.line(method))
        if agents:
            which = f" ({method.replace('fpe', 'FPE')})" * (len(distributions) > 2)
            notes.append(f"W₁{which} = {distribution.wasserstein(agents):.4f}")
    ax.text(0.5, 0.99, "\n".join(notes), transform=ax.transAxes, ha="center", va="top", size=6.5)
    return peak


def _scale(ax: Axes, peak: float, notes: int) -> None:
    top = peak * (1.05 + 0.15 * notes) ** 2  # leaves room for the notes
    ax.set_yscale("function", functions=(lambda v: np.sqrt(np.maximum(v, 0)), np.square))
    ticks = [tick for tick in ((0, 1, 4, 9, 16) if top < 20 else (0, 4, 16, 36)) if tick <= top]
    ax.set(xlim=(0, 1), ylim=(0, top), yticks=ticks)
    ax.set_xticks([0, 0.5, 1], ["0", "0.5", "1"])
