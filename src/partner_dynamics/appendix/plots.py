"""The figures that only the appendix has. Each is drawn by the function of its name."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.claims.evidence import Evidence
from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.model.game import RULES
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.report import labels
from partner_dynamics.report.figures import style
from partner_dynamics.report.figures.figure_data import AGENTS, band

_GREY = {"color": "#666666", "linewidth": 0.8, "linestyle": "-."}


def _grid(rows: int, columns: int, height: float, **shared: Any) -> tuple[Figure, Any]:
    figure = Figure((style.WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **shared)


def _legend(figure: Figure) -> Figure:
    entries = {
        name: handle
        for ax in figure.axes
        for handle, name in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    if entries:
        style.legend(figure, list(entries.values()), style.WIDTH)
    return figure


def drawn(figure: Figure) -> pd.DataFrame:
    """Returns the plotted data as a table: the points of each line and the outline of each band."""
    parts = []
    for panel, ax in enumerate(figure.axes, 1):
        shapes: list[tuple[Any, Any]] = [(line.get_label(), line.get_xydata()) for line in ax.lines]
        shapes += [(c.get_label(), path.vertices) for c in ax.collections for path in c.get_paths()]
        legend = ax.get_legend()
        title = ax.get_title() or (legend.get_title().get_text() if legend else "")
        title = title.replace("\n", ", ")
        parts += [
            pd.DataFrame(
                {"panel": panel, "title": title, "series": name, "x": xy[:, 0], "y": xy[:, 1]}
            )
            for name, xy in shapes
        ]
    return (
        pd.concat(parts) if parts else pd.DataFrame(columns=["panel", "title", "series", "x", "y"])
    )


def _shades(count: int) -> Any:
    return colormaps["viridis"](np.linspace(0, 0.85, count))


def _title(model: ModelSpec) -> str:
    keys = ["initial", "learning_rate" if model in paper.DIRAC else "rule"]
    return labels.scenario(model.columns(), keys).replace("), ", ")\n").replace("m, ", "m\n")


def collapse(evidence: Evidence) -> Figure:
    """Plots the mean and variance over the long runs, by episode length and by learning rate."""
    figure, axes = _grid(2, 3, 3.9, sharex=True, sharey="row")
    cases = {
        "ROFT, without noise": [(m, "mean", f"H = {m.rounds}") for m in paper.LONGER_ROFT],
        "OFT, without noise": [(m, "mean", f"H = {m.rounds}") for m in paper.LONGER_OFT],
        "ROFT, H = 3, with noise": [(m, "fpe", f"α = {m.learning_rate:g}") for m in paper.NOISY],
    }
    for column, (title, lines) in zip(axes.T, cases.items(), strict=True):
        for i, (model, method, label) in enumerate(lines):
            series = evidence.long_runs[model, method].series
            line_style = {"color": style.colours()[i], "linestyle": ("-", "--", "-.")[i % 3]}
            if method == "fpe":
                line_style = {"color": colormaps["Greys"](0.4 + 0.6 * i / (len(lines) - 1))}
            for ax, values in zip(column, (series.mean, series.variance), strict=True):
                ax.plot(series.times * model.learning_rate, values[0], label=label, **line_style)
        column[0].set_ylim(0, 1)
        legend_above: dict[str, Any] = {
            "loc": "lower center",
            "bbox_to_anchor": (0.5, 1),
            "fontsize": style.small(),
        }
        column[0].legend(
            ncols=3 if len(lines) == 3 else 2, title=title, columnspacing=0.8, **legend_above
        )
        column[1].set(xlabel="Scaled time α·t", xlim=(0, 1000))
    axes[1, 0].set_ylim(bottom=0)
    axes[0, 0].set_ylabel("Mean of x")
    axes[1, 0].set_ylabel("Variance of x")
    return figure


def moments(evidence: Evidence) -> Figure:
    """Plots the mean and variance over time by each method, in four of the paper's scenarios."""
    models = [
        ModelSpec(),
        ModelSpec(RULES["stay"]),
        ModelSpec(initial=paper.UNIFORM),
        paper.DIRAC[1],
    ]
    figure, axes = _grid(2, len(models), 3.1, sharex=True, sharey="row")
    for column, model in zip(axes.T, models, strict=True):
        for method in ("agents", "fpe", "mean"):
            if (model, method) not in evidence.runs:
                continue
            series, line_style = evidence.run(model, method).series, style.line(method)
            for ax, values in zip(column, (series.mean, series.variance), strict=True):
                if method == "agents":  # a band and markers, since the FPE's line would hide a line
                    quantiles = np.quantile(values, [0.05, 0.95], axis=0)
                    label = "Agents, 5–95% of replicates"
                    ax.fill_between(series.times, *quantiles, alpha=0.3, lw=0, label=label)
                    marks = {"linestyle": "", "marker": "o", "markevery": 12, "zorder": 3}
                    ax.plot(
                        series.times, values.mean(0), **line_style | marks | {"label": "Their mean"}
                    )
                else:
                    ax.plot(series.times, values[0], **line_style)
        column[1].axhline(paper.THRESHOLD, label="Threshold 2c/b", **_GREY)
        column[0].set(title=_title(model), ylim=(0, 1))
        column[1].set(xlabel="Time t", xticks=[0, 2500, 5000])
    axes[0, 0].set_ylabel("Mean of x")
    axes[1, 0].set_ylabel("Variance of x")
    return _legend(figure)


def distances(evidence: Evidence) -> Figure:
    """Plots W1 from the equations to the agents over time, in each of the paper's scenarios."""
    figure, axes = _grid(4, 4, 5.6, sharex=True, sharey=True)
    axes[-1, -1].set_axis_off()
    for ax, model in zip(axes.flat, paper.FROM_DENSITY + paper.DIRAC, strict=False):
        ax.set_title(_title(model).replace("\n", ", "), y=1)
        if (model, "agents") not in evidence.runs:
            ax.text(0.5, 0.5, "not simulated", transform=ax.transAxes, ha="center")
            continue
        rows = evidence.metrics[model].query("method != 'mean'")
        for method, snapshots in rows.groupby("method", sort=False):
            scaled = snapshots.time * model.learning_rate
            if method == "agents":
                noise = snapshots.w1_noise.fillna(0)
                ax.fill_between(scaled, noise, color="#D0D0D0", label="Sampling noise")
            else:
                ax.plot(
                    scaled,
                    snapshots.w1,
                    marker="o" if method == "fpe" else "x",
                    **style.line(method),
                )
    axes[0, 0].set_ylim(0)
    axes[-2, -1].tick_params(labelbottom=True)
    figure.supxlabel("Scaled time α·t", size=8)
    figure.supylabel("W₁ to the agents", size=8)
    return _legend(figure)


def onset(evidence: Evidence) -> Figure:
    """Plots the final mean and variance against the learning rate, from a Dirac at 1/2."""
    figure, axes = _grid(1, 3, 2.3)
    rates = [model.learning_rate for model in paper.ONSET]
    for ax, quantity in zip(axes, ("mean", "variance"), strict=False):
        values = [getattr(evidence.run(m, "fpe").distribution(-1), quantity) for m in paper.ONSET]
        ax.plot(rates, values, marker=".", **style.line("fpe"))
        for model in paper.DIRAC:
            if isinstance(agents := evidence.runs.get((model, "agents")), Simulation):
                middle, low, high = band(getattr(agents.series, quantity)[:, -1])
                ax.plot(model.learning_rate, middle, "o", color=style.colours()[0], label=AGENTS)
                ax.vlines(model.learning_rate, low, high, style.colours()[0], label="_interval")
        ax.set_ylabel(f"{quantity.title()} of x at α·t = 50")
    axes[1].axhline(paper.THRESHOLD, label="Threshold 2c/b", **_GREY)
    for i, (horizon, shade) in enumerate(zip(paper.HORIZONS, _shades(3), strict=True)):
        means = [
            evidence.long_runs[model, "fpe"].distribution(i).mean for model in paper.LONG_DIRAC
        ]
        rates = [model.learning_rate for model in paper.LONG_DIRAC]
        axes[2].plot(rates, means, marker=".", color=shade, label=f"α·t = {horizon:g}")
    axes[2].set_ylabel("Mean of x, by the FPE")
    for ax in axes:
        ax.set(xscale="log", xlabel="Learning rate α")
        style.plain_ticks(ax.xaxis)
    axes[2].set_xticks([0.005, 0.01, 0.02, 0.05])
    return _legend(figure)


def partners(evidence: Evidence) -> Figure:
    figure, axes = _grid(1, 2, 2.2, sharey=True)
    for ax, rule in zip(axes, ("oft", "roft"), strict=True):
        rounds = evidence.rows("partners", rule).groupby("h")
        for (h, rows), shade in zip(rounds, _shades(len(rounds)), strict=True):
            ax.plot(rows.y, rows.density, color=shade, label=f"h = {h}")
        ax.set(title=labels.value("rule", rule), xlabel="Partner's strategy y")
    axes[0].set_ylabel("Density ρʰ(y | x)")
    return _legend(figure)


def rewards(evidence: Evidence) -> Figure:
    figure, axes = _grid(1, 4, 2.3, sharey=True)
    for ax, (rule, k) in zip(axes, [(r, k) for r in ("oft", "roft") for k in (0, 2)], strict=True):
        rows = evidence.rows("rewards", rule).query(f"population == 'uniform' and {k} == k < h")
        for (h, curve), shade in zip(rows.groupby("h"), _shades(5), strict=False):
            ax.plot(curve.x, curve.difference, color=shade, label=f"h = k + {h - k}")
        ax.set(title=f"{labels.value('rule', rule)}, k = {k}", xlabel="Own strategy x")
    axes[0].set_ylabel("Reward difference Δr")
    return _legend(figure)


def characteristics(evidence: Evidence) -> Figure:
    figure, axes = _grid(1, 2, 2.1)
    rows = evidence.rows("characteristics", "oft")
    for ax, column, limit, name in zip(
        axes, ("k", "mean"), ("k_star", "limit_mean"), ("K(t)", "Mean of x"), strict=True
    ):
        ax.plot(rows.time, rows[column], color=style.colours()[2], label="Mean dynamics")
        ax.axhline(rows[limit].iloc[0], label="Limit, at K*", **_GREY)
        ax.set(xlabel="Time t", ylabel=name)
    return _legend(figure)


def stationary(evidence: Evidence) -> Figure:
    cases = [("oft", "beta(2, 2)"), ("oft", "beta(1, 30)"), ("stay", "beta(2, 2)")]
    figure, axes = _grid(1, len(cases), 2.4, sharey=True)
    for ax, (rule, initial) in zip(axes, cases, strict=True):
        rows = evidence.rows("stationary", rule)
        rows = rows[rows.start == initial]
        for row, shade in zip(rows.itertuples(), _shades(len(rows)), strict=True):
            if np.isfinite(row.residual):
                x = (np.arange(len(row.density)) + 0.5) / len(row.density)
                ax.plot(
                    x, row.density.clip(1e-9), color=shade, label=f"ε = {labels.power(row.epsilon)}"
                )
        title = f"{labels.value('rule', rule)}, from {labels.value('initial', initial)}"
        ax.set(title=title, xlabel="Probability of cooperating, x", yscale="log", ylim=(1e-3, 1e2))
        style.plain_ticks(ax.yaxis)
        ax.minorticks_off()
    axes[0].set_ylabel("Stationary density")
    return _legend(figure)


_ALL = collapse, moments, distances, onset, partners, rewards, characteristics, stationary
FIGURES = {figure.__name__: figure for figure in _ALL}
