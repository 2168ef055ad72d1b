"""The data that a figure is drawn from, the user's options for it, and 95% intervals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from partner_dynamics.analysis.metrics import Values, by_replicate, limits
from partner_dynamics.analysis.pooling import half_width, pooled
from partner_dynamics.errors import InputError
from partner_dynamics.methods import METHODS
from partner_dynamics.methods.trajectory import Trajectory, by_group
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.report import labels
from partner_dynamics.report.figures import style

T = TypeVar("T")
Drawn = tuple[Figure, pd.DataFrame]  # a figure, and the numbers that it shows
AGENTS = "Agents, 95% interval"
MAX_EVOLVING_GROUPS = (
    7  # most common groups that are shown under selection; a lone eighth is kept too
)


@dataclass
class FigureData:
    """The results that a figure draws, and the user's options.

    `metrics` has the rows of `analysis.metrics.measure`. The values of its column `scenario` are
    the keys of `models`, and `read(scenario, method)` returns a result.
    """

    metrics: pd.DataFrame
    models: dict[Any, ModelSpec]
    read: Callable[[Any, str], Trajectory]
    width: float = style.WIDTH
    height: float | None = None  # in inches; None lets the figure choose
    times: Sequence[float] | None = None  # snapshots to show, in the first scenario's time
    quantities: Sequence[str] | None = None
    new_figure: Callable[..., Figure] = Figure
    # Set by `by_group`. It maps a scenario, a method and a snapshot's index to a group's metrics
    # per replicate, which are computed from the whole population's result.
    measure: Callable[[Any, str, int], Values] | None = None
    rare_groups: int = 0  # the number of groups left out

    def __post_init__(self) -> None:
        empty = [key for key, column in self.metrics.items() if column.isna().all()]
        self.metrics = self.metrics.astype(dict.fromkeys(empty, float))

    @classmethod
    def of_settings(cls, settings: pd.DataFrame) -> "FigureData":
        """Returns the data for a figure that is drawn from a table, and reads no results."""
        results: dict[tuple[Any, str], Trajectory] = {}
        return cls(settings, {}, lambda scenario, method: results[scenario, method])

    def by_group(self, rows: pd.DataFrame) -> "FigureData":
        """Returns a copy that treats each group as a scenario. `rows` are the groups' metrics."""
        rows = labels.as_scenarios(rows)
        names = labels.groups_by_share(rows)
        rare = (
            names[MAX_EVOLVING_GROUPS:]
            if labels.has_evolving_shares(rows) and names[MAX_EVOLVING_GROUPS + 1 :]
            else []
        )
        rows = rows[~rows.group.isin(rare)]
        origins = {row.scenario: (row.population, row.group) for row in rows.itertuples()}
        read = lru_cache(maxsize=len(METHODS))(self.read)

        @cache
        def measured(population: Any, method: str, index: int) -> dict[str, Values]:
            model = self.models[population]
            whole, groups = by_replicate(model, read(population, method), index)
            fixed_shares = dict(
                zip(model.names, np.outer(model.shares, np.ones_like(whole["mean"])), strict=True)
            )
            first = groups.get(model.names[0])
            for name, values in groups.items():
                values.setdefault("share", fixed_shares[name])
                reference = first["payoff"] if first and values is not first else np.nan
                values["payoff_difference"] = values["payoff"] - reference
            return groups

        def member(population: Any, group: str) -> ModelSpec:
            model = self.models[population]
            return model.members[model.names.index(group)]

        return replace(
            self,
            metrics=rows,
            models={name: member(*origin) for name, origin in origins.items()},
            read=lambda name, m: by_group(read(origins[name][0], m))[origins[name][1]],
            measure=lambda name, m, i: measured(origins[name][0], m, i)[origins[name][1]],
            rare_groups=len(rare),
        )

    def by_replicate(self, scenario: Any, method: str, result: Trajectory, index: int) -> Values:
        if self.measure:
            return self.measure(scenario, method, index)
        return by_replicate(self.models[scenario], result, index)[0]

    @property
    def methods(self) -> list[str]:
        return list(self.metrics.method.unique())

    @property
    def keys(self) -> list[str]:
        """The keys that tell the scenarios apart."""
        return labels.swept(self.metrics) or ["rule"]

    def snapshots(self) -> list[int]:
        """Returns the indices of the snapshots in `times`, or of all if it is not set."""
        first = self.metrics[self.metrics.scenario == self.metrics.scenario.iloc[0]].time.unique()
        for time in self.times or ():
            if not np.isclose(first, time, 1e-9, 0).any():
                listed = ", ".join(map(labels.number, first))
                raise InputError(f"times: there is no snapshot at {time:g}, only at {listed:.200}")
        return [i for i, t in enumerate(first) if np.isclose(self.times or t, t, 1e-9, 0).any()]

    def outcomes(self) -> tuple[pd.DataFrame, dict[str, str]]:
        """Returns the rows at the last requested snapshot, and each quantity's title."""
        snapshot = self.metrics.groupby(["scenario", "method"]).cumcount()
        metrics = self.metrics[snapshot <= self.snapshots()[-1]]
        rows, end = labels.outcomes(metrics), labels.end(metrics)
        usual = labels.leading(rows)
        if labels.is_split(rows):
            usual.append("cooperative_runs")
        if rows.w1.max() > 1e-12:
            usual.append("w1")
        quantities = self.quantities or usual
        titles = {key: f"{labels.QUANTITIES[key]} at {end}" for key in quantities}
        return rows, titles | ({"w1": "Largest W₁ to the agents"} if "w1" in quantities else {})

    def figure(self, height: float, shown: int = 0, count: int = 0, **options: Any) -> Figure:
        """Returns an empty figure, with a footnote if it shows only `shown` of `count` items."""
        options = {"layout": "constrained"} | options
        figure = self.new_figure(figsize=(self.width, self.height or height), **options)
        notes = [f"Showing {shown} of {count}"] if shown < count else []
        notes += [f"Without {self.rare_groups} rarer groups"] if count and self.rare_groups else []
        if notes:
            figure.supxlabel(f"{'. '.join(notes)}; the metrics table has all", size="medium")
        return figure

    def tidy(self, rows: pd.DataFrame, quantities: Sequence[str]) -> pd.DataFrame:
        """Returns the table of numbers behind a figure of outcomes, with their intervals."""
        data = rows[["scenario", *rows.filter(["points"]), *self.keys, "method", "time"]].copy()
        for key in quantities:
            data[key] = rows[key]
            if key == "w1":
                data["w1_noise"] = rows.w1_noise
            elif "agents" in self.methods:
                data[f"{key}_low"], data[f"{key}_high"] = interval(rows, key)
        return data


def band(
    values: np.ndarray, within: tuple[float, float] = (0, np.inf), sizes: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the mean over replicates (axis 0), and the ends of its 95% interval.

    The interval is clipped to `within`, and replicates are weighted by `sizes`.
    """
    estimate = pooled(values, sizes)
    return estimate.mean, *estimate.interval(within)


def interval(rows: pd.DataFrame, key: str) -> tuple[pd.Series, pd.Series]:
    """Returns the lower and upper ends of a quantity's 95% interval in each row."""
    value, n = rows[key], rows.replicates
    if f"{key}_low" in rows:
        return rows[f"{key}_low"], rows[f"{key}_high"]
    if key == "cooperative_runs":  # Wilson's interval, which has a width even if all runs agree
        z2 = 1.96**2 / n
        centre, half = value + z2 / 2, np.sqrt(z2 * (value * (1 - value) + z2 / 4))
        low, high = (centre - half) / (1 + z2), (centre + half) / (1 + z2)
        return low.clip(0, value), high.clip(value, 1)
    half = half_width(rows[f"{key}_se"], n) if rows[f"{key}_se"].notna().any() else np.nan
    within = (rows.least_payoff, rows.most_payoff) if key == "payoff" else limits(key, ModelSpec())
    return (value - half).clip(*within), (value + half).clip(*within)


def evenly(items: Sequence[T], most: int) -> list[T]:
    """Returns at most `most` evenly spaced items, from the first to the last."""
    indices = np.linspace(len(items) - 1, 0, min(most, len(items))).round().astype(int)
    return [items[i] for i in sorted(indices)]
