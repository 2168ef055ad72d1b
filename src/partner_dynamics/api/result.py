"""The one kind of result that every method gives."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from partner_dynamics.errors import InputError
from partner_dynamics.methods.trajectory import Simulation, Solution, Trajectory
from partner_dynamics.model.model import Model
from partner_dynamics.store.results import tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Result:
    """A population's course, from `Model.evolve` or `Study.result`."""

    def __init__(self, model: Model, method: str, trajectory: Trajectory) -> None:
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

    def series(self) -> pd.DataFrame:
        """Mean and variance at a hundred steps of time; for agents, in each replicate."""
        return pd.DataFrame(tables(self._trajectory)["series"])

    def to_frame(self) -> pd.DataFrame:
        """The snapshots: `replicate, time, agent, x` for agents, else `time, left, right, mass`."""
        return pd.DataFrame(tables(self._trajectory)["snapshots"])

    def distance(self, other: "Result") -> pd.Series:
        """The exact Wasserstein-1 distance to another result, by snapshot time."""
        self._check_times(other)
        distances = [
            self._trajectory.distribution(i).wasserstein(other._trajectory.distribution(i))
            for i in range(len(self.times))
        ]
        return pd.Series(distances, self._index(), name="w1")

    def plot(self, *others: "Result") -> "Figure":
        """The snapshots as a pyplot figure. Results of one model share a row of panels."""
        from matplotlib import pyplot

        from partner_dynamics.report import labels, panels, style

        rows: list[tuple[Model, dict[str, Trajectory]]] = []
        for result in (self, *others):
            self._check_times(result)
            free = (row for m, row in rows if m == result._model and result.method not in row)
            if (row := next(free, None)) is None:
                rows.append((result._model, row := {}))
            row[result.method] = result._trajectory
        settings = pd.DataFrame([model.columns() for model, _ in rows])
        keys = labels.swept(settings) or ["rule"]
        named = [(labels.scenario(model.columns(), keys), row) for model, row in rows]
        with style.context():
            return panels.draw(pyplot.figure(), named)

    def _index(self) -> pd.Index:
        return pd.Index(self.times, name="time")

    def _check_times(self, other: "Result") -> None:
        if not isinstance(other, Result):
            raise InputError(f"{other!r:.60} is not a Result; pass what `evolve` returns")
        if len(self.times) != len(other.times) or not np.allclose(self.times, other.times, 1e-9, 0):
            raise InputError(
                f"times: {self.times} and {other.times} differ; evolve both with the same times"
            )

    def __repr__(self) -> str:
        trajectory = self._trajectory
        size = ""
        if isinstance(trajectory, Simulation):
            size = f" ({len(trajectory.strategies)} × {self._model.agents})"
        start = f"{self._model.rule} from {self._model.initial}"
        means = trajectory.series.mean.mean(0)
        return (
            f"<Result of {self.method}{size}: {start}, mean {means[0]:.3f} → {means[-1]:.3f} "
            f"at t = {self.times[-1]:g}>"
        )
