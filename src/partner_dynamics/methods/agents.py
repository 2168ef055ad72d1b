"""N agents, one episode at a time: the ground truth."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from partner_dynamics.methods.kernel import STREAMS, Kernel
from partner_dynamics.methods.trajectory import (
    SERIES_STEPS,
    Progress,
    Series,
    Simulation,
    series_times,
)
from partner_dynamics.model.model import Model

_ROUNDS_PER_PAUSE = 2**24  # a fraction of a second, to answer Ctrl-C and to report progress


class Replicate:
    """One population's run. It depends on the model, the root seed and its index alone.

    Its `state` at any pause can be restored, and the run then carries on bit for bit.
    """

    def __init__(
        self,
        model: Model,
        times: Sequence[float],
        root_seed: int,
        index: int,
        steps: int = SERIES_STEPS,
    ) -> None:
        start, play = np.random.SeedSequence(root_seed, spawn_key=(index,)).spawn(2)
        x = model.initial.sample(np.random.default_rng(start), model.agents)
        streams = play.generate_state(3 * STREAMS, np.uint64).reshape(3, STREAMS)
        self._kernel = Kernel(model, x, streams)
        self._stride = _ROUNDS_PER_PAUSE // model.rounds
        self._times, self._series_times = tuple(times), series_times(times, steps)
        self._stops = [round(t * model.agents) for t in self._series_times]
        self._moments: list[tuple[float, float]] = []
        self._snapshots: list[np.ndarray] = []

    def run(self) -> Iterator[float]:
        """Play to the end, pausing now and then with the share that is done."""
        kernel = self._kernel
        while (step := len(self._moments)) < len(self._stops):
            kernel.play_until(min(self._stops[step], kernel.episodes + self._stride))
            if kernel.episodes == self._stops[step]:
                x = kernel.strategies
                mean = x.sum() / len(x)
                self._moments.append((mean, np.square(x - mean).sum() / len(x)))
                if self._series_times[step] in self._times:
                    self._snapshots.append(x)
            yield kernel.episodes / max(self._stops[-1], 1)

    def state(self) -> dict[str, np.ndarray]:
        taken = {"moments": np.array(self._moments), "snapshots": np.array(self._snapshots)}
        return self._kernel.state() | taken

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self._kernel.restore(state)
        self._moments, self._snapshots = list(state["moments"]), list(state["snapshots"])

    def result(self) -> Simulation:
        mean, variance = np.array(self._moments).T
        series = Series(self._series_times, mean[None], variance[None])
        return Simulation(self._times, series, np.array(self._snapshots)[None])


def simulate(
    model: Model,
    times: Sequence[float],
    seeds: int,
    root_seed: int = 0,
    progress: Progress | None = None,
) -> Simulation:
    def replicate(index: int) -> Simulation:
        population = Replicate(model, times, root_seed, index)
        for done in population.run():
            if progress:
                progress((index + done) / seeds)
        return population.result()

    return Simulation.pool(seeds, replicate)
