"""What a method returns: distributions at the snapshots, and finer series of their moments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import EVERYONE, ModelSpec
from partner_dynamics.notation import Array

SERIES_STEPS = 100
BEHAVIOUR = ("mutual_cooperation", "mutual_defection", "payoff", "switching")


class Progress(Protocol):
    def __call__(self, share: float, refinement: str = "", /) -> object:
        """Receives the fraction of the work that is done, or of the named `refinement`."""


def series_times(times: Sequence[float], steps: int = SERIES_STEPS) -> Array:
    """Returns evenly spaced times from 0 to the last snapshot, merged with the snapshots' times."""
    even = np.linspace(0, times[-1], steps + 1)
    distinct = ~np.isclose(even[:, None], np.array(times), rtol=1e-9, atol=0).any(axis=1)
    return np.union1d(even[distinct], times)


@dataclass(frozen=True, eq=False)
class Series:
    """The mean and variance of x, with shape (replicates, times). An equation has one replicate.

    `share` is a group's frequency over time, or None if it is the constant given in the model.
    While a group has no agents, its other columns are NaN.
    """

    times: Array
    mean: Array
    variance: Array
    share: Array | None = None
    others: Mapping[str, Array] = field(default_factory=dict)  # an equation's behaviour, policies

    def columns(self) -> dict[str, Array]:
        share = {} if self.share is None else {"share": self.share}
        return {"mean": self.mean, "variance": self.variance, **share, **self.others}

    @classmethod
    def of_columns(cls, times: Array, columns: Mapping[str, Array]) -> "Series":
        rest = dict(columns)
        return cls(times, rest.pop("mean"), rest.pop("variance"), rest.pop("share", None), rest)

    @classmethod
    def of(cls, times: Array, distributions: Sequence[Distribution]) -> "Series":
        mean, variance = np.array([(d.mean, d.variance) for d in distributions]).T
        return cls(times, mean[None], variance[None])

    @classmethod
    def stack(cls, replicates: Sequence["Series"]) -> "Series":
        each = [one.columns() for one in replicates]
        columns = {key: np.concatenate([one[key] for one in each]) for key in each[0]}
        return cls.of_columns(replicates[0].times, columns)

    @classmethod
    def mixture(cls, parts: Sequence["Series"], shares: Sequence[float]) -> "Series":
        """Returns the whole population's series. `shares` is used if the parts have no `share`."""
        moments = np.nan_to_num([(part.mean, part.variance) for part in parts])
        means, variances = moments.swapaxes(0, 1)
        weights = np.array(shares)[:, None, None]
        if parts[0].share is not None:
            weights = np.array([part.share for part in parts])
        mean = (weights * means).sum(0)
        variance = (weights * (variances + (means - mean) ** 2)).sum(0)
        others = {
            key: (weights * [part.others[key] for part in parts]).sum(0)
            for key in (*BEHAVIOUR, "reputation")
            if key in parts[0].others
        }
        return cls(parts[0].times, mean, variance, others=others)


@dataclass(frozen=True, eq=False)
class Solution:
    """The trajectory of an infinite population. `error` estimates its largest W1 error."""

    times: tuple[float, ...]
    series: Series
    snapshots: tuple[Distribution, ...]
    error: float
    groups: Mapping[str, "Solution"] = field(default_factory=dict)

    @classmethod
    def of_members(cls, model: ModelSpec, parts: Sequence["Solution"]) -> "Solution":
        """Combines the groups' solutions into that of the whole population."""
        if not model.groups:
            return parts[0]
        series = Series.mixture([part.series for part in parts], model.shares)
        by_time = zip(*(part.snapshots for part in parts), strict=True)
        groups = dict(zip(model.names, parts, strict=True))
        snapshots = tuple(
            Distribution.mixture(each, shares_at(model, groups, index)[:, 0].tolist())
            for index, each in enumerate(by_time)
        )
        return cls(parts[0].times, series, snapshots, max(part.error for part in parts), groups)

    def distribution(self, index: int) -> Distribution:
        return self.snapshots[index]


@dataclass(frozen=True, eq=False)
class Simulation:
    """The trajectories of finite populations.

    `strategies` and the columns in `others` have shape (replicates, snapshots, agents). Where
    agents change groups, the column `group` has each agent's group, as an index into `parts`.
    """

    times: tuple[float, ...]
    series: Series
    strategies: Array
    others: Mapping[str, np.ndarray] = field(default_factory=dict)
    # By group name, its slice of the agents and its series. Empty groups are left out. If agents
    # can change groups, all are listed and the slice is None.
    parts: Mapping[str, tuple[slice | None, Series]] = field(default_factory=dict)
    # The learners' final values and any fitness, shape (replicates, agents). A study stores none.
    values: Mapping[str, Array] = field(default_factory=dict)
    # After `resume`, each agent's number, in the same shape. Otherwise its number is its index.
    numbers: np.ndarray | None = None

    @classmethod
    def of_members(
        cls,
        model: ModelSpec,
        times: tuple[float, ...],
        series: Sequence[Series],
        columns: Mapping[str, np.ndarray],
    ) -> "Simulation":
        """Builds a simulation from its columns, and from a series for each group with agents."""
        others = {name: column for name, column in columns.items() if name != "x"}
        if not model.groups:
            return cls(times, series[0], columns["x"], others)
        whole = Series.mixture(series, [size / model.agents for size in model.sizes if size])
        agents = dict.fromkeys(model.names) if "group" in columns else model.agents_by_group
        parts = dict(zip(agents, zip(agents.values(), series, strict=True), strict=True))
        return cls(times, whole, columns["x"], others, parts)

    @classmethod
    def pool(cls, count: int, replicate: Callable[[int], "Simulation"]) -> "Simulation":
        """Gathers replicates one at a time, so that memory holds no second copy."""
        first = replicate(0)
        strategies = np.empty((count, *first.strategies.shape[1:]))
        others = {n: np.empty(strategies.shape, c.dtype) for n, c in first.others.items()}
        values = {name: np.empty((count, v.shape[1])) for name, v in first.values.items()}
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
            name: (agents, Series.stack([groups[name][1] for groups in by_group]))
            for name, (agents, _) in first.parts.items()
        }
        whole = cls(first.times, Series.stack(series), strategies, others, parts, values)
        return whole if first.numbers is None else replace(whole, numbers=np.concatenate(numbers))

    @cached_property
    def groups(self) -> dict[str, "Simulation"]:
        """Each group's simulation. Where a group's size changes, its arrays are padded with NaN."""
        columns, groups = {"x": self.strategies, **self.others}, {}
        for index, (name, (agents, series)) in enumerate(self.parts.items()):
            if agents:
                selected = {key: column[..., agents] for key, column in columns.items()}
            else:
                selected = _members(columns, self.others["group"] == index)
            groups[name] = Simulation(self.times, series, selected.pop("x"), selected)
        return groups

    def distribution(self, index: int) -> Distribution:
        x = self.strategies[:, index]
        return Distribution.of_sample(x if self.series.share is None else x[~np.isnan(x)])


def _members(columns: Mapping[str, np.ndarray], belongs: np.ndarray) -> dict[str, Array]:
    """Returns the float columns for the agents that belong, moved to the front and NaN-padded."""
    sizes = belongs.sum(-1, keepdims=True)
    is_taken, selected = np.arange(max(sizes.max(), 1)) < sizes, {}
    for name in (name for name in columns if columns[name].dtype == float):
        selected[name] = np.full(is_taken.shape, np.nan)
        selected[name][is_taken] = columns[name][belongs]
    return selected


Trajectory = Solution | Simulation


def by_group(result: Trajectory) -> Mapping[str, Trajectory]:
    """Returns each group's trajectory. A population without groups counts as one group."""
    return result.groups or {EVERYONE: result}


def records_shares(result: Trajectory) -> bool:
    """Whether its groups' shares are in their series, and are not simply the model's."""
    return next(iter(by_group(result).values())).series.share is not None


def shares_at(model: ModelSpec, groups: Mapping[str, Trajectory], index: int) -> Array:
    """Returns the groups' shares at one snapshot, with shape (groups, replicates).

    In a simulation they are multiples of 1/N.
    """
    first = next(iter(groups.values()))
    if first.series.share is None:
        if isinstance(first, Simulation):
            return np.outer(np.array(model.sizes) / model.agents, np.ones(len(first.strategies)))
        return np.array(model.shares)[:, None]
    at = np.searchsorted(first.series.times, first.times[index])
    return np.array([group.series.columns()["share"][:, at] for group in groups.values()])
