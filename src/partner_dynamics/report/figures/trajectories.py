"""Quantities against time: a row for each quantity, and the scenarios side by side."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D

from partner_dynamics.analysis.metrics import limits, weights_of
from partner_dynamics.errors import InputError
from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.report import labels
from partner_dynamics.report.figures import style, time_axis
from partner_dynamics.report.figures.figure_data import AGENTS, Drawn, FigureData, band, evenly

MAX_COLUMNS = 6  # with more scenarios than this, several share a column
MAX_LINES = 8  # in one column
MAX_REPLICATES = 100  # that are drawn as individual lines
_FAINT = {"linewidth": 0.4, "alpha": 0.3}


def draw(subject: FigureData) -> Drawn:
    quantities = subject.quantities or labels.leading(subject.metrics)
    if "w1" in quantities:
        raise InputError(
            "metric: a trajectory figure cannot show W₁; call `distance` to get it at each snapshot"
        )
    scenarios = subject.metrics.drop_duplicates("scenario")
    if "elapsed" in scenarios:
        return _segments(subject, scenarios, quantities)
    columns, hue = _columns(scenarios, subject.keys)
    fit = max(1, int(subject.width / (10 * style.em())) - 1)
    most_across = min(fit, 5 if len(columns) == 5 else 4)
    blocks = math.ceil(len(columns) / most_across)
    across = math.ceil(len(columns) / blocks)
    shown_count = sum(len(rows) for _, rows in columns)
    figure = subject.figure(
        0.8 + 1.25 * len(quantities) * blocks + 0.3 * bool(hue), shown_count, len(scenarios)
    )
    axes = figure.subplots(blocks * len(quantities), across, squeeze=False)
    axes = axes.reshape(blocks, -1, across).swapaxes(1, 2).reshape(-1, len(quantities))
    ends = subject.metrics.groupby("scenario")[["time", "learning_rate"]].max()
    is_scaled = ends.time.nunique() > 1
    # Scale time so that all scenarios end at the same α·t, even those without a learning rate.
    scales = (
        (ends.time * ends.learning_rate).max() / ends.time
        if is_scaled
        else pd.Series(1, ends.index)
    )
    lines = pd.concat(rows for _, rows in columns)
    lines = lines.sort_values([key for key in hue if labels.is_number(key)], kind="stable")
    names = [labels.scenario(row, hue) for _, row in lines.iterrows()]
    shades = _shades(list(dict.fromkeys(names)), hue)
    data: list[pd.DataFrame] = []
    for column_axes, (title, rows) in zip(axes, columns, strict=False):
        column_axes[0].set_title(style.fill(title, 0.85 * subject.width / across))
        for _, row in rows.iterrows():
            shade, last = shades.get(labels.scenario(row, hue)), subject.snapshots()[-1]
            axes_by_quantity = dict(zip(quantities, column_axes, strict=True))
            data += _lines(
                subject, row.scenario, axes_by_quantity, last, shade, scale=scales[row.scenario]
            )
    first = subject.metrics[subject.metrics.scenario == scenarios.scenario.iloc[0]]
    times = first.time.unique()[: subject.snapshots()[-1] + 1]
    times = times * scales[scenarios.scenario.iloc[0]]
    _finish(axes, len(columns), across, quantities, times, is_scaled)
    style.legend(figure, _handles(subject, shades), subject.width)
    return figure, pd.concat(data, ignore_index=True)


def _segments(subject: FigureData, segments: pd.DataFrame, quantities: Sequence[str]) -> Drawn:
    """Draws the segments of a resumed run in one column, each from the time at which it began."""
    figure = subject.figure(1.3 + 1.25 * len(quantities))
    axes = figure.subplots(len(quantities), squeeze=False).T
    hue = [key for key in subject.keys if key not in ("initial", "groups")]
    if labels.has_evolving_shares(
        segments
    ):  # a segment's initial shares are just the previous one's last
        hue = [key for key in hue if not key.endswith(".share")]
    names = [labels.scenario(row, hue) for _, row in segments.iterrows()]
    runs = subject.metrics.drop_duplicates(["scenario", "method"])
    if runs.duplicated([*hue, "elapsed", "method"]).any():  # two runs resume the same result
        names = [labels.scenario(row, subject.keys) for _, row in segments.iterrows()]
    shades = _shades(list(dict.fromkeys(names)), ["group"] if any(names) else [])
    data, ends = list[pd.DataFrame](), segments.elapsed.tolist()
    for name, row in zip(names, segments.itertuples(), strict=True):
        last = subject.metrics.time[subject.metrics.scenario == row.scenario].nunique() - 1
        axes_by_quantity = dict(zip(quantities, axes[0], strict=True))
        data += _lines(
            subject, row.scenario, axes_by_quantity, last, shades.get(name), start=row.elapsed
        )
        ends.append(data[-1].time.max())
    _finish(axes, 1, 1, quantities, np.array([max(ends)]), is_scaled=False)
    for ax in axes[0]:
        for time in np.unique(segments.elapsed)[1:]:
            ax.axvline(time, color=style.ink(), linewidth=0.6, linestyle=":")
        ax.set_xlim(min(ends), max(subject.times or ends))
    resumed = Line2D([], [], color=style.ink(), linewidth=0.6, linestyle=":", label="Resumed")
    style.legend(figure, [*_handles(subject, shades), resumed], subject.width)
    return figure, pd.concat(data, ignore_index=True)


def _columns(
    scenarios: pd.DataFrame, keys: list[str]
) -> tuple[list[tuple[str, pd.DataFrame]], list[str]]:
    """Returns each column's title and scenarios, and the keys that colour shows in a column."""
    if "group" in keys and scenarios.population.nunique() <= MAX_COLUMNS:
        others = [key for key in keys if key != "group"]
        shown = scenarios[scenarios.group.isin(evenly(scenarios.group.unique(), MAX_LINES))]
        parts = [rows for _, rows in shown.groupby("population", sort=False)]
        return [(labels.scenario(rows.iloc[0], others), rows) for rows in parts], ["group"]
    if len(scenarios) <= MAX_COLUMNS:
        rows = [scenarios.iloc[[i]] for i in range(len(scenarios))]
        return [(labels.scenario(row.iloc[0], keys), row) for row in rows], []
    hue = labels.swept_parameters(scenarios)[:1] or [
        max(keys, key=lambda key: scenarios[key].nunique())
    ]
    others = [key for key in keys if key not in hue]
    if "group" in others:  # a setting is shown with all of its groups, or not at all
        settings = labels.split_by(scenarios, [key for key in others if key != "group"])
        kept = evenly(settings, max(1, MAX_COLUMNS // scenarios.group.nunique()))
        scenarios = pd.concat(rows for _, rows in kept)
    groups = evenly(labels.split_by(scenarios, others), MAX_COLUMNS)
    lines = evenly(
        [rows.index for _, rows in labels.split_by(scenarios.sort_values(hue), hue)], MAX_LINES
    )
    picked = np.concatenate(lines)
    return [(name, rows.loc[[i for i in picked if i in rows.index]]) for name, rows in groups], hue


def _shades(names: list[str], hue: list[str]) -> dict[str, Any]:
    """Returns each name's colour: from a colour map for a numeric key, or else from the palette."""
    if not hue:
        return {}
    if not labels.is_number(hue[0]):
        return {name: style.hue(index) for index, name in enumerate(names)}
    ordered = colormaps["viridis"](np.linspace(0, 0.9, len(names)))
    return {name: {"color": tuple(colour)} for name, colour in zip(names, ordered, strict=True)}


def _lines(
    subject: FigureData,
    scenario: Any,
    axes: dict[str, Axes],
    last: int,
    shade: Any,
    scale: float = 1,
    start: float = 0,
) -> Iterator[pd.DataFrame]:
    """Draws each quantity on its axes up to the `last` snapshot, and yields the numbers."""
    methods = list(subject.metrics[subject.metrics.scenario == scenario].method.unique())
    for method in methods:
        for key, times, values, share in _time_series(subject, scenario, method, list(axes), last):
            within, times = limits(key, subject.models[scenario]), start + times
            summary = band(values, within, weights_of(key, share))
            look = _look(method, shade, 0 if "agents" in methods else len(times))
            frame = _plot(axes[key], method, scale * times, values, summary, look, shade is None)
            labelled = {"scenario": scenario, "method": method, "metric": key}
            yield pd.DataFrame(labelled | {"time": np.resize(times, len(frame))} | dict(frame))


def _time_series(
    subject: FigureData, scenario: Any, method: str, quantities: Sequence[str], last: int
) -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray | None]]:
    """Yields each quantity's name, times and values, and the group's shares if they evolve.

    Values and shares have shape (replicates, times). Most quantities are known only at snapshots.
    """
    result = subject.read(scenario, method)
    kept = result.series.times <= result.times[last]
    fine = {key: values[:, kept] for key, values in result.series.columns().items()}
    coarse: dict[str, np.ndarray] = {}
    if set(quantities) - fine.keys():
        snapshots = [subject.by_replicate(scenario, method, result, i) for i in range(last + 1)]
        coarse = {
            key: np.array([snapshot[key] for snapshot in snapshots]).T for key in snapshots[0]
        }
    for key in quantities:
        if key in fine:
            yield key, result.series.times[kept], fine[key], fine.get("share")
        elif key != "cooperative_runs" or isinstance(result, Simulation):
            yield key, np.array(result.times[: last + 1]), coarse[key], coarse.get("share")


def _look(method: str, shade: Any, points: int = 1) -> dict[str, Any]:
    """Returns a method's line style. Agents get markers, which an equation's line cannot hide."""
    marks = {"linestyle": "", "marker": "o", "markersize": 2.8} if method == "agents" else {}
    return style.with_hue(style.line(method) | marks, method, shade or {}, points)


def _plot(
    ax: Axes,
    method: str,
    times: np.ndarray,
    values: np.ndarray,
    summary: Any,
    look: dict[str, Any],
    is_alone: bool,
) -> pd.DataFrame:
    mean, low, high = summary
    frames = [pd.DataFrame({"replicate": pd.NA, "value": mean, "low": low, "high": high})]
    if method == "agents":
        look |= {"markevery": 0.07 if len(times) > 25 else None}
        ax.fill_between(times, low, high, color=look["color"], alpha=0.3, lw=0)
        ax.plot(times, mean, color=look["color"], lw=0.6)
        if is_alone and len(values) > 1:
            each = values[:MAX_REPLICATES]
            lines: Any = np.stack(np.broadcast_arrays(times, each), axis=-1)
            ax.add_collection(LineCollection(lines, color=look["color"], zorder=1, **_FAINT))
            frames += [pd.DataFrame({"replicate": i, "value": row}) for i, row in enumerate(each)]
    ax.plot(
        times,
        mean,
        **look | ({"marker": look.get("marker", "o")} if len(times) == 1 else {}),
    )
    return pd.concat(frames, ignore_index=True).astype({"replicate": "Int64"})


def _finish(
    axes: Any, used: int, across: int, quantities: Sequence[str], times: Any, is_scaled: bool
) -> None:
    """Removes unused axes, and sets the limits and labels of the others."""
    for ax in axes[used:].flat:
        ax.remove()
    for row, key in zip(axes[:used].T, quantities, strict=True):
        low, high = min(ax.dataLim.y0 for ax in row), max(ax.dataLim.y1 for ax in row)
        pad = max(0.05 * (high - low), 1e-4)
        span = (-0.02, 1.02) if key in labels.SHARES else (min(low, 0), high + pad)
        for i, ax in enumerate(row):
            ax.set(ylim=span if np.isfinite(span).all() else None)
            time_axis.scale(ax, times, across)
            ax.tick_params(labelleft=i % across == 0, labelbottom=key == quantities[-1])
            if i % across == 0:
                ax.set_ylabel(style.fill(labels.QUANTITIES[key], 1.1))
            if key == quantities[-1]:
                ax.set_xlabel("Scaled time α·t" if is_scaled else "Time t")


def _handles(subject: FigureData, shades: dict[str, Any]) -> list[Line2D]:
    handles = [Line2D([], [], label=name, **shade) for name, shade in shades.items() if name]
    for method in subject.methods:
        look = _look(method, {"color": style.ink()} if shades else None)
        has_spread = method == "agents" and subject.metrics.replicates.max() > 1
        handles.append(Line2D([], [], **look | ({"label": AGENTS} if has_spread else {})))
        if has_spread and not shades:
            handles.append(
                Line2D([], [], color=look["color"], lw=0.5, alpha=0.6, label="Each replicate")
            )
    return handles
