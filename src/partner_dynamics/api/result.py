"""The one kind of result that every method gives."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from partner_dynamics.analysis import metrics as analysis
from partner_dynamics.analysis.policies import policies
from partner_dynamics.errors import InputError
from partner_dynamics.methods.trajectory import Simulation, Solution, Trajectory
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.store.results import tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """A population's course, from `Model.evolve` or `Study.result`."""

    def __init__(self, model: ModelSpec, method: str, trajectory: Trajectory) -> None:
        self._model, self._method, self._trajectory = model, method, trajectory

    @property
    def method(self) -> str:
        return self._method

    @property
    def times(self) -> tuple[float, ...]:
        """The times of the snapshots."""
        return self._trajectory.times

    @property
    def error(self) -> float | None:
        """An equation's numerical error: the change in W1 at its last refinement. Else None."""
        return self._trajectory.error if isinstance(self._trajectory, Solution) else None

    def moments(self) -> pd.DataFrame:
        """`mean`, `variance` and `cooperators` (the share above x = 1/2) by snapshot time."""
        snapshots = map(self._trajectory.distribution, range(len(self.times)))
        rows = [(d.mean, d.variance, d.cooperators) for d in snapshots]
        return pd.DataFrame(rows, self._index(), ["mean", "variance", "cooperators"])

    def metrics(self, by_replicate: bool = False) -> pd.DataFrame:
        """The moments, `mean_se` and the behaviour, as in a study's metrics, by snapshot time.

        `by_replicate` gives each replicate's own values, by time and replicate.
        """
        if not by_replicate:
            rows = pd.DataFrame(analysis.measure(self._model, {self.method: self._trajectory}))
            columns = [key for key in analysis.COLUMNS if not key.startswith("w1")]
            return rows.set_index("time")[columns].astype(float)
        if not isinstance(self._trajectory, Simulation):
            raise InputError(f"by_replicate: {self.method} has no replicates; evolve by 'agents'")
        each = (
            analysis.by_replicate(self._model, self._trajectory, i) for i in range(len(self.times))
        )
        return pd.concat(map(pd.DataFrame, each), keys=self.times, names=["time", "replicate"])

    def policies(self) -> pd.DataFrame:
        """What agents have learned: the mean chance in each state, and the shares of the types."""
        if not isinstance(self._trajectory, Simulation):
            raise InputError(f"{self.method} has no agents to have policies; evolve by 'agents'")
        return pd.DataFrame(policies(self._model, self._trajectory)).astype({"se": float})

    def series(self) -> pd.DataFrame:
        """Mean and variance at a hundred steps of time; for agents, in each replicate."""
        return pd.DataFrame(tables(self._trajectory)["series"])

    def to_frame(self) -> pd.DataFrame:
        """The snapshots: `replicate, time, agent, x` and any further states for agents.

        Else `time, left, right, mass`.
        """
        return pd.DataFrame(tables(self._trajectory)["snapshots"])

    def distance(self, other: "Result") -> pd.Series:
        """The exact Wasserstein-1 distance to another result, by snapshot time."""
        self._check_times(other)
        distances = [
            self._trajectory.distribution(i).wasserstein(other._trajectory.distribution(i))
            for i in range(len(self.times))
        ]
        return pd.Series(distances, self._index(), name="w1")

    def plot(
        self,
        *others: "Result",
        kind: str = "panels",
        size: float | tuple[float, float] = 7.0,
        times: Iterable[float] | None = None,
        metric: str | Iterable[str] | None = None,
        style: Any = "paper",
    ) -> "Figure":
        """A pyplot figure of results with the same times, or the same α·t.

        `kind` is "panels", "course", "curves", "maps", "ranking" or "policies". `size` is a width
        in inches, or (width, height).
        `times` picks the snapshots of panels, and the last of them ends the other
        kinds, which show the `metric` or metrics. `style` is None for your own rcParams, or a
        matplotlib style, or a list such as ["paper", {"font.size": 9}].
        """
        from partner_dynamics.api import plotting

        if not all(self._is_aligned(other, scaled=True) for other in others):
            for other in others:
                self._check_times(other)
        results = [(r._model, r.method, r._trajectory) for r in (self, *others)]
        return plotting.plot(plotting.subject_of(results, kind), kind, size, times, metric, style)

    def _index(self) -> pd.Index:
        return pd.Index(self.times, name="time")

    def _is_aligned(self, other: "Result", scaled: bool) -> bool:
        if not isinstance(other, Result):
            raise InputError(f"{other!r:.60} is not a Result; pass what `evolve` returns")
        ratio = other._model.learning_rate / self._model.learning_rate if scaled else 1
        theirs = np.multiply(other.times, ratio)
        return len(self.times) == len(theirs) and np.allclose(self.times, theirs, 1e-9, 0)

    def _check_times(self, other: "Result") -> None:
        if not self._is_aligned(other, scaled=False):
            raise InputError(
                f"times: {self.times} and {other.times} differ; evolve both with the same times"
            )

    def __repr__(self) -> str:
        trajectory = self._trajectory
        size = ""
        if isinstance(trajectory, Simulation):
            size = f" ({len(trajectory.strategies)} × {self._model.agents})"
        beyond = "".join(f", {key} {value}" for key, value in self._model.beyond.items())
        start = f"{self._model.rule} from {self._model.initial}{beyond}"
        means = trajectory.series.mean.mean(0)
        return (
            f"<Result of {self.method}{size}: {start}, mean {means[0]:.3f} → {means[-1]:.3f} "
            f"at t = {self.times[-1]:g}>"
        )
