"""What a result tells, by any method: its tables, its distances and its figures."""

from collections.abc import Iterable, Mapping
from textwrap import shorten
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from partner_dynamics.analysis import metrics as analysis
from partner_dynamics.analysis.policies import policies
from partner_dynamics.analysis.pooling import pooled
from partner_dynamics.api.in_process import RunInfo
from partner_dynamics.errors import InputError
from partner_dynamics.inputs.values import nearest
from partner_dynamics.methods.trajectory import Simulation, Solution, Trajectory, by_group
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.store.columns import series_columns, snapshot_columns, stacked

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Measurements:
    """All of a `Result` that needs no `Model`."""

    def __init__(self, model: ModelSpec, run: RunInfo, trajectory: Trajectory) -> None:
        self._model, self._run, self._trajectory = model, run, trajectory

    @property
    def method(self) -> str:
        """The method that evolved it: `agents`, `fpe`, `mean` or `jump`."""
        return self._run.method

    @property
    def times(self) -> tuple[float, ...]:
        """The times of the snapshots."""
        return self._trajectory.times

    @property
    def equilibrium(self) -> int | None:
        """The number of the equilibrium at which it started. None if it started from `initial`."""
        return self._run.equilibrium

    @property
    def error(self) -> float | None:
        """An equation's numerical error: the change in W1 at its last grid. None for agents."""
        return self._trajectory.error if isinstance(self._trajectory, Solution) else None

    def moments(self, *, by_group: bool = False) -> pd.DataFrame:
        """`mean`, `variance` and `cooperators` (the share above x = 1/2) by snapshot time."""

        def table(own: Trajectory) -> pd.DataFrame:
            snapshots = map(own.distribution, range(len(self.times)))
            rows = [(d.mean, d.variance, d.cooperators) for d in snapshots]
            return pd.DataFrame(rows, self._index(), ["mean", "variance", "cooperators"])

        if not by_group:
            return table(self._trajectory)
        return _by_time({name: table(own) for name, own in self._groups.items()})

    def metrics(self, by_replicate: bool = False, *, by_group: bool = False) -> pd.DataFrame:
        """The moments, `mean_se` and the behaviour, as in a study's metrics, by snapshot time.

        `by_group` gives each group's, by time and group, as in a study's `groups`.
        `by_replicate` gives each replicate's own values, with the replicate as a last index.
        """
        if by_replicate:
            return self._replicates(by_group)
        measured = analysis.measure(self._model, {self.method: self._trajectory})
        columns = [key for key in analysis.COLUMNS if not key.startswith("w1")]
        if not by_group:
            return pd.DataFrame(measured.metrics).set_index("time")[columns].astype(float)
        rows = pd.DataFrame(measured.groups).set_index(["time", "group"])
        return rows[["share", *columns, *analysis.GROUP_COLUMNS]].astype(float)

    def _replicates(self, by_group: bool) -> pd.DataFrame:
        if not isinstance(self._trajectory, Simulation):
            raise InputError(f"by_replicate: {self.method} has no replicates; evolve by 'agents'")
        tables = {}
        for index, time in enumerate(self.times):
            whole, groups = analysis.by_replicate(self._model, self._trajectory, index)
            tables[time] = (
                pd.concat({name: pd.DataFrame(own) for name, own in groups.items()})
                if by_group
                else pd.DataFrame(whole)
            )
        levels = ["time", "group", "replicate"] if by_group else ["time", "replicate"]
        return pd.concat(tables, names=levels)

    def shares(self) -> pd.DataFrame:
        """Each group's `share` of the population at the times of `series`, by time and group.

        For agents it is the mean over the replicates, and `low` and `high` bound its 95% interval.
        """
        whole, tables = self._trajectory.series, {}
        for name, usual in zip(self._model.names, self._model.shares, strict=True):
            own = self._groups[name].series.share if name in self._groups else None
            share = pooled(np.full_like(whole.mean, usual) if own is None else own)
            low, high = share.interval((0, 1))
            columns = {"share": share.mean, "low": low, "high": high}
            tables[name] = pd.DataFrame(columns, pd.Index(whole.times, name="time"))
        return _by_time(tables)

    def payoff_difference(self, group: str, other: str) -> pd.DataFrame:
        """How much more `group` earns in a round than `other`, by snapshot time.

        For agents, `low` and `high` bound a 95% interval over the replicates.
        """
        for name in (group, other):
            if name not in self._model.names:
                raise InputError(f"there is no group {name!r}; {nearest(name, self._model.names)}")
            if name not in self._groups:
                raise InputError(f"the group {name!r} has no agents; an equation follows it")
        rows = []
        for index in range(len(self.times)):
            _, groups = analysis.by_replicate(self._model, self._trajectory, index)
            rows.append(
                list(analysis.payoff_difference(self._model, groups[group], groups[other]).values())
            )
        return pd.DataFrame(rows, self._index(), ["difference", "low", "high"])

    def policies(self) -> pd.DataFrame:
        """What agents have learned: the mean probability in each state, and the shares of the types."""
        if not (isinstance(self._trajectory, Simulation) or self._trajectory.series.others):
            raise InputError(
                f"{self.method} has policies only with `stages` or a learned rule; see `moments`"
            )
        return pd.DataFrame(policies(self._model, self._trajectory)).astype({"se": float})

    def series(self, *, by_group: bool = False) -> pd.DataFrame:
        """Mean and variance at a hundred steps of time; for agents, in each replicate.

        `by_group` gives each group's, with its `share` where strategies spread.
        """
        if not by_group:
            return pd.DataFrame(series_columns(self._trajectory))
        return pd.DataFrame(stacked({n: series_columns(own) for n, own in self._groups.items()}))

    def to_frame(self) -> pd.DataFrame:
        """The distributions at the snapshots.

        For agents the columns are `replicate`, `time`, `agent`, `x` and any further states. For an
        equation they are `time`, `left`, `right` and `mass`. With groups there is also `group`, and
        each group has a mass of 1.
        """
        frame, result = pd.DataFrame(snapshot_columns(self._trajectory)), self._trajectory
        if not isinstance(result, Simulation) or result.numbers is None:
            return frame
        for column in {"agent", "partner"}.intersection(frame):
            frame[column] = result.numbers[frame.replicate, frame[column]]
        return frame.sort_values(["replicate", "time", "agent"], ignore_index=True)

    def distance(self, other: Self, *, by_group: bool = False) -> pd.Series:
        """The exact Wasserstein-1 distance to another result, by snapshot time.

        `by_group` gives it for each group that both have, by time and group.
        """
        self._check_times(other)

        def between(one: Trajectory, two: Trajectory) -> pd.Series:
            snapshots = range(len(self.times))
            distances = [one.distribution(i).wasserstein(two.distribution(i)) for i in snapshots]
            return pd.Series(distances, self._index(), name="w1")

        if not by_group:
            return between(self._trajectory, other._trajectory)
        if not (common := [name for name in self._groups if name in other._groups]):
            raise InputError("by_group: the two results have no group of the same name")
        return _by_time({n: between(self._groups[n], other._groups[n]) for n in common})

    def plot(
        self,
        *others: Self,
        kind: str | None = None,
        size: float | tuple[float, float] = 7.0,
        times: Iterable[float] | None = None,
        metric: str | Iterable[str] | None = None,
        style: Any = "paper",
        by_group: bool = True,
    ) -> "Figure":
        """A pyplot figure of results with the same times or the same α·t, or of the segments of a run.

        `kind` is "panels", "trajectory", "shares", "curves", "maps", "ranking" or "policies". By
        default it is "panels", or the groups' "shares" where those change, or the "trajectory" of
        behaviour where x is only the first of several probabilities of C.
        A "trajectory" sets segments on one axis of time, and is the default if their times differ.
        `size` is a width in inches, or (width, height). `times` picks the snapshots of panels, and
        the last of them ends the other kinds, which show the `metric` or metrics. `style` is None
        for your own rcParams, or a matplotlib style, or a list such as ["paper", {"font.size": 9}].
        Groups are shown apart, unless `by_group` is False.
        """
        from partner_dynamics.api import plotting

        shown, kind = (self, *others), plotting.kind_named(kind)
        is_aligned = all(self._is_aligned(other, scaled=True) for other in others)
        first = min(result._run.elapsed for result in shown)
        roots = [result._model for result in shown if result._run.elapsed == first]
        # Beside other runs with the same times, a segment is just one more scenario.
        are_segments = len(roots) < len(shown) and not (is_aligned and len(set(roots)) > 1)
        if kind is None:
            is_partial = any(r._model.stages > 1 or r._model.has_responses for r in shown)
            kind = "trajectory" if is_partial else "panels"
            if are_segments and not is_aligned:
                kind = "trajectory"
            elif by_group and any(r._model.shares_change for r in shown):
                kind = "shares" if metric is None and self.times[-1] else "trajectory"
        in_sequence = are_segments and kind == "trajectory"
        for other in () if is_aligned or in_sequence else others:
            self._check_times(other)
        results = [
            (plotting.RunLabel(r._model, r._run.elapsed, r.equilibrium), r.method, r._trajectory)
            for r in shown
        ]
        subject = plotting.subject_of(results, kind, by_group, in_sequence)
        return plotting.plot(subject, kind, size, times, metric, style)

    @property
    def _groups(self) -> Mapping[str, Trajectory]:
        return by_group(self._trajectory)

    def _index(self) -> pd.Index:
        return pd.Index(self.times, name="time")

    def _is_aligned(self, other: Self, scaled: bool) -> bool:
        if not isinstance(other, Measurements):
            raise InputError(f"{other!r:.60} is not a Result; pass what `evolve` returns")
        ratio = other._model.learning_rate / self._model.learning_rate if scaled else 1
        theirs = np.multiply(other.times, ratio)
        return len(self.times) == len(theirs) and np.allclose(self.times, theirs, 1e-9, 0)

    def _check_times(self, other: Self) -> None:
        if not self._is_aligned(other, scaled=False):
            raise InputError(
                f"times: {self.times} and {other.times} differ; evolve both with the same times"
            )

    def __repr__(self) -> str:
        trajectory = self._trajectory
        size = ""
        if isinstance(trajectory, Simulation):
            size = f" ({len(trajectory.strategies)} × {self._model.agents})"
        settings = self._model.beyond
        if "groups" in settings:
            settings["groups"] = shorten(" + ".join(self._model.names), 60)
        beyond = "".join(f", {key} {value}" for key, value in settings.items())
        origin = str(self._model.initial)
        if self.equilibrium is not None:
            origin = f"equilibrium {self.equilibrium} of {origin}"
        start = f"{self._model.rule} from {origin}{beyond}"
        if self._run.segment:
            start += f", resumed at t = {self._run.elapsed:g}"
        means = trajectory.series.mean.mean(0)
        return (
            f"<Result of {self.method}{size}: {start}, mean {means[0]:.3f} → {means[-1]:.3f} "
            f"at t = {self.times[-1]:g}>"
        )


def _by_time(groups: Mapping[str, Any]) -> Any:
    """Tables by time, as one by time and group."""
    return (
        pd.concat(groups, names=["group"])
        .swaplevel()
        .sort_index(level=0, sort_remaining=False, kind="stable")
    )
