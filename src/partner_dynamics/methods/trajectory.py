"""What a method returns: distributions at the snapshots, and finer series of their moments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import EVERYONE, ModelSpec
from partner_dynamics.notation import Array

Progress = Callable[[float], object]  # told the share of the work that is done

SERIES_STEPS = 100
BEHAVIOUR = ("mutual_cooperation", "mutual_defection", "payoff", "switching")


def series_times(times: Sequence[float], steps: int = SERIES_STEPS) -> Array:
    """Even steps up to the last snapshot, and the snapshots."""
    even = np.linspace(0, times[-1], steps + 1)
    distinct = ~np.isclose(even[:, None], np.array(times), rtol=1e-9, atol=0).any(axis=1)
    return np.union1d(even[distinct], times)


@dataclass(frozen=True, eq=False)
class Series:
    """Mean and variance of x at [replicate, time]. An equation has one row."""

    times: Array
    mean: Array
    variance: Array
    others: Mapping[str, Array] = field(default_factory=dict)  # an equation's behaviour, policies

    def columns(self) -> dict[str, Array]:
        return {"mean": self.mean, "variance": self.variance, **self.others}

    @classmethod
    def of(cls, times: Array, distributions: Sequence[Distribution]) -> "Series":
        mean, variance = np.array([(d.mean, d.variance) for d in distributions]).T
        return cls(times, mean[None], variance[None])

    @classmethod
    def stack(cls, replicates: Sequence["Series"]) -> "Series":
        mean = np.concatenate([one.mean for one in replicates])
        variance = np.concatenate([one.variance for one in replicates])
        return cls(replicates[0].times, mean, variance)

    @classmethod
    def mixture(cls, parts: Sequence["Series"], shares: Sequence[float]) -> "Series":
        means, variances = np.array([(part.mean, part.variance) for part in parts]).swapaxes(0, 1)
        weights = np.array(shares)[:, None, None]
        mean = (weights * means).sum(0)
        variance = (weights * (variances + (means - mean) ** 2)).sum(0)
        others = {
            key: (weights * [part.others[key] for part in parts]).sum(0)
            for key in BEHAVIOUR
            if key in parts[0].others
        }
        return cls(parts[0].times, mean, variance, others)


@dataclass(frozen=True, eq=False)
class Solution:
    """The course of an infinite population. `error` estimates its largest W1 error."""

    times: tuple[float, ...]
    series: Series
    snapshots: tuple[Distribution, ...]
    error: float
    groups: Mapping[str, "Solution"] = field(default_factory=dict)

    @classmethod
    def of_members(cls, model: ModelSpec, parts: Sequence["Solution"]) -> "Solution":
        if not model.groups:
            return parts[0]
        series = Series.mixture([part.series for part in parts], model.shares)
        by_time = zip(*(part.snapshots for part in parts), strict=True)
        snapshots = tuple(Distribution.mixture(each, model.shares) for each in by_time)
        groups = dict(zip(model.names, parts, strict=True))
        return cls(parts[0].times, series, snapshots, max(part.error for part in parts), groups)

    def distribution(self, index: int) -> Distribution:
        return self.snapshots[index]


@dataclass(frozen=True, eq=False)
class Simulation:
    """The course of finite populations, with `strategies` at [replicate, snapshot, agent]."""

    times: tuple[float, ...]
    series: Series
    strategies: Array
    others: Mapping[str, np.ndarray] = field(default_factory=dict)  # further columns, likewise
    # The agents and the series of each group that has any.
    parts: Mapping[str, tuple[slice, Series]] = field(default_factory=dict)
    # The learners' values at the last snapshot, at [replicate, agent]. A study stores none.
    values: Mapping[str, Array] = field(default_factory=dict)
    # After `resume`, each agent's number, likewise. Otherwise that is its place in these arrays.
    numbers: np.ndarray | None = None

    @classmethod
    def of_members(
        cls,
        model: ModelSpec,
        times: tuple[float, ...],
        series: Sequence[Series],
        columns: Mapping[str, np.ndarray],
    ) -> "Simulation":
        """`series` has one for each group with agents."""
        others = {name: column for name, column in columns.items() if name != "x"}
        if not model.groups:
            return cls(times, series[0], columns["x"], others)
        whole = Series.mixture(series, [size / model.agents for size in model.sizes if size])
        parts = {
            name: (agents, own)
            for (name, agents), own in zip(model.peopled.items(), series, strict=True)
        }
        return cls(times, whole, columns["x"], others, parts)

    @classmethod
    def pool(cls, count: int, replicate: Callable[[int], "Simulation"]) -> "Simulation":
        """Gather replicates one at a time, so that memory holds no second copy."""
        first = replicate(0)
        strategies = np.empty((count, *first.strategies.shape[1:]))
        others = {n: np.empty(strategies.shape, c.dtype) for n, c in first.others.items()}
        values = {name: np.empty((count, own.shape[1])) for name, own in first.values.items()}
        series, by_group, numbers = [], [], list[Any]()
        for i in range(count):
            one = replicate(i) if i else first
            strategies[i] = one.strategies
            for name, column in others.items():
                column[i] = one.others[name]
            for name, column in values.items():
                column[i] = one.values[name]
            series.append(one.series)
            by_group.append(one.parts)
            numbers.append(one.numbers)
        parts = {
            name: (agents, Series.stack([own[name][1] for own in by_group]))
            for name, (agents, _) in first.parts.items()
        }
        whole = cls(first.times, Series.stack(series), strategies, others, parts, values)
        return whole if first.numbers is None else replace(whole, numbers=np.concatenate(numbers))

    @cached_property
    def groups(self) -> dict[str, "Simulation"]:
        """The groups that have agents, as views of the same arrays."""
        return {
            name: Simulation(
                self.times,
                series,
                self.strategies[..., agents],
                {key: column[..., agents] for key, column in self.others.items()},
            )
            for name, (agents, series) in self.parts.items()
        }

    def distribution(self, index: int) -> Distribution:
        return Distribution.of_sample(self.strategies[:, index])


Trajectory = Solution | Simulation


def by_group(result: Trajectory) -> Mapping[str, Trajectory]:
    """A population without groups is one group."""
    return result.groups or {EVERYONE: result}
