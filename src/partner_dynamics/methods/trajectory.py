"""What a method returns: distributions at the snapshots, and finer series of their moments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.notation import Array

Progress = Callable[[float], object]  # told the share of the work that is done

SERIES_STEPS = 100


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

    @classmethod
    def of(cls, times: Array, distributions: Sequence[Distribution]) -> "Series":
        mean, variance = np.array([(d.mean, d.variance) for d in distributions]).T
        return cls(times, mean[None], variance[None])


@dataclass(frozen=True, eq=False)
class Solution:
    """The course of an infinite population. `error` estimates its largest W1 error."""

    times: tuple[float, ...]
    series: Series
    snapshots: tuple[Distribution, ...]
    error: float

    def distribution(self, index: int) -> Distribution:
        return self.snapshots[index]


@dataclass(frozen=True, eq=False)
class Simulation:
    """The course of finite populations, with `strategies` at [replicate, snapshot, agent]."""

    times: tuple[float, ...]
    series: Series
    strategies: Array
    others: Mapping[str, np.ndarray] = field(default_factory=dict)  # further columns, likewise

    @classmethod
    def pool(cls, count: int, replicate: Callable[[int], "Simulation"]) -> "Simulation":
        """Gather replicates one at a time, so that memory holds no second copy."""
        first = replicate(0)
        strategies = np.empty((count, *first.strategies.shape[1:]))
        others = {n: np.empty(strategies.shape, c.dtype) for n, c in first.others.items()}
        mean, variance = np.empty((2, count, len(first.series.times)))
        for i in range(count):
            one = replicate(i) if i else first
            strategies[i] = one.strategies
            for name, column in others.items():
                column[i] = one.others[name]
            mean[i], variance[i] = one.series.mean, one.series.variance
        return cls(first.times, Series(first.series.times, mean, variance), strategies, others)

    def distribution(self, index: int) -> Distribution:
        return Distribution.of_sample(self.strategies[:, index])


Trajectory = Solution | Simulation
