"""Distributions over time: a row for each scenario, a column for each snapshot."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from partner_dynamics.errors import InputError
from partner_dynamics.methods.trajectory import Simulation, Trajectory
from partner_dynamics.report import labels
from partner_dynamics.report.figures import style
from partner_dynamics.report.figures.figure_data import AGENTS, Drawn, FigureData, band, evenly

BINS = np.linspace(0, 1, 42)  # an odd count, so that x = 1/2 is the centre of one
CENTRES = (BINS[:-1] + BINS[1:]) / 2
MAX_ROWS = 24


def draw(subject: FigureData) -> Drawn:
    if subject.quantities:
        raise InputError(
            "metric: panels show whole distributions and no metric; give kind='trajectory', or "
            "kind='curves' for a sweep"
        )
    scenarios = [rows for _, rows in subject.metrics.groupby("scenario", sort=False)]
    if len(scenarios) > MAX_ROWS:
        raise InputError(
            f"{len(scenarios)} scenarios are too many for panels; pick at most {MAX_ROWS}"
        )
    most_columns = int(np.clip((subject.width - 7 * style.em()) / (7.5 * style.em()), 1, 6))
    snapshots = subject.snapshots() if subject.times else evenly(subject.snapshots(), most_columns)
    times_differ = len({tuple(rows.time.unique()) for rows in scenarios}) > 1
    figure = subject.figure(1, layout="none")
    axes = figure.subplots(len(scenarios), len(snapshots), squeeze=False)
    data, names = [], []
    for i, rows in enumerate(scenarios):
        name, times = rows.scenario.iloc[0], rows.time.unique()[snapshots]
        results = {method: subject.read(name, method) for method in rows.method.unique()}
        frames = []
        for ax, index, time in zip(axes[i], snapshots, times, strict=True):
            frames.append(_panel(ax, results, index).assign(scenario=name, time=time))
            _note(ax, rows[rows.time == time])
            ax.tick_params(labelleft=index == snapshots[0], labelbottom=i == len(scenarios) - 1)
            if i == 0 or times_differ:
                ax.set_title(f"t = {labels.number(time)}", y=1, pad=3)
        _scale(axes[i], [np.fmax(frame.density.max(), 1e-3) for frame in frames])
        names.append(labels.scenario(rows.iloc[0], subject.keys))
        data += frames
    _arrange(figure, axes, names, times_differ, subject)
    table = pd.concat(data, ignore_index=True)
    return figure, table[["scenario", "method", "time", "x", "density", "low", "high"]]


def _panel(ax: Axes, results: dict[str, Trajectory], index: int) -> pd.DataFrame:
    """Draws each method's density at one snapshot, and returns the numbers.

    All methods use the same bins, so that their peaks at 0 and 1 can be compared.
    """
    frames = []
    for method, result in results.items():
        if isinstance(result, Simulation):
            bins = [
                np.searchsorted(BINS[1:-1], x[~np.isnan(x)]) for x in result.strategies[:, index]
            ]
            counts = np.array([np.bincount(row, minlength=len(CENTRES)) for row in bins])
            sizes = counts.sum(1, keepdims=True)
            density, low, high = band(counts * len(CENTRES) / sizes.clip(1), sizes=sizes)
            colour, label = style.line(method)["color"], AGENTS if len(bins) > 1 else "Agents"
            ax.stairs(
                np.nan_to_num(density), BINS, fill=True, color=colour, alpha=0.35, lw=0, label=label
            )
            ax.vlines(CENTRES, low, high, colour, lw=0.6, zorder=1.5)
        else:
            density = result.distribution(index).density(BINS).clip(0)
            low = high = np.full_like(density, np.nan)
            ax.plot(CENTRES, density, **style.line(method))
        columns = {"method": method, "x": CENTRES, "density": density, "low": low, "high": high}
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames)


def _note(ax: Axes, rows: pd.DataFrame) -> None:
    """Writes W1 on a panel, and the count of cooperative runs if the replicates disagree."""
    measured = rows.dropna(subset="w1")
    names = {"fpe": "FPE"} if len(measured) > 1 else dict.fromkeys(measured.method, "W₁ =")
    notes = [f"{names.get(r.method, r.method)} {r.w1:.4f}" for r in measured.itertuples()]
    if labels.is_split(rows):
        agents = rows[rows.method == "agents"].iloc[0]
        notes.append(
            f"{agents.cooperative_runs * agents.replicates:.0f}/{agents.replicates} coop. runs"
        )
    position: dict[str, Any] = {"transform": ax.transAxes, "ha": "center", "va": "top"}
    ax.text(0.5, 0.99, "\n".join(notes), size=style.small(), **position)


def _scale(axes: Any, peaks: list[float]) -> None:
    """Gives a row one density scale, cutting off an initial spike that would flatten the rest."""
    later = max(peaks[1:], default=peaks[0])
    is_cut = peaks[0] > 1.5 * later
    notes = max(len(ax.texts[0].get_text().splitlines()) for ax in axes)
    peak = later if is_cut else max(peaks)
    top = peak * (1.05 + 0.16 * notes) ** 2  # leaves room for the notes
    if is_cut:
        height = f"up to\n{peaks[0]:.0f}" if peaks[0] > top else ""
        axes[0].texts[0].set(text=height, x=0.03, horizontalalignment="left")
    for ax in axes:
        style.root_scale(ax, top)


def _arrange(
    figure: Figure, axes: Any, names: list[str], times_differ: bool, subject: FigureData
) -> None:
    """Sets the margins, legend and labels by font size, since a layout engine would be slow."""
    em, (rows, columns) = style.em(), axes.shape
    width = subject.width if subject.height else min(subject.width, 1.2 + 2 * columns)
    entries = {h.get_label(): h for ax in axes[:, 0] for h in ax.get_legend_handles_labels()[0]}
    legend = style.legend(figure, list(entries.values()), width, "upper center")
    top, bottom, gap = (3 + 1.6 * legend) * em, 4 * em, (2.7 if times_differ else 1.1) * em
    height = subject.height or top + bottom + 9.5 * em * rows + gap * (rows - 1)
    row_height = (height - top - bottom - gap * (rows - 1)) / rows
    if row_height < em:
        raise InputError(
            f"size: a height of {height:g} inches is too small for {rows} rows of panels"
        )
    names = [style.fill(name, 1.15 * row_height) for name in names]
    right = (2.3 + 1.25 * max(name.count("\n") for name in names)) * em
    figure.set_size_inches(width, height)
    figure.subplots_adjust(
        4.4 * em / width,
        bottom / height,
        1 - right / width,
        1 - top / height,
        0.16,
        gap / row_height,
    )
    for ax, name in zip(axes[:, -1], names, strict=True):
        ax.annotate(
            name, (1, 0.5), (4, 0), "axes fraction", "offset points",
            rotation=-90, va="center", multialignment="center",
        )  # fmt: skip
    has_several = subject.metrics.dropna(subset="w1").method.nunique() > 1
    title = "Probability of cooperating, x" + (" (with W₁ to the agents)" if has_several else "")
    figure.supxlabel(title, size="medium", y=0.5 * em / height)
    title = "Density (square-root scale)" if height > 17 * em else "Density"
    figure.supylabel(title, size="medium", x=0.5 * em / width)
