"""Simulates N agents, one episode at a time. This is the ground truth for the other methods."""

import threading
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace
from typing import Protocol

import numpy as np

from partner_dynamics.methods.agents.diagnosis import CheckedPopulation
from partner_dynamics.methods.agents.kernels.paper_kernel import STREAMS, PaperPopulation
from partner_dynamics.methods.agents.population import Population
from partner_dynamics.methods.solvers import PAPER_KERNEL, solver_of
from partner_dynamics.methods.trajectory import (
    SERIES_STEPS,
    Progress,
    Series,
    Simulation,
    series_times,
)
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

_ROUNDS_PER_PAUSE = 2**24  # a fraction of a second; a pause handles Ctrl-C and reports progress
_SEGMENTS = 2  # the spawn key of resumed segments; a first run uses the keys 0 and 1


class EarlierSegment(Protocol):
    """An earlier run, from whose end a new segment continues with new random numbers."""

    segment: int  # how many runs came before

    def columns(self, index: int, rng: np.random.Generator) -> Mapping[str, np.ndarray]: ...


class Replicate:
    """The run of one population, which depends only on the model, the root seed and its index.

    Its `state` can be saved at any pause and restored, and the run then continues bit for bit.
    """

    def __init__(
        self,
        model: ModelSpec,
        times: Sequence[float],
        root_seed: int,
        index: int,
        steps: int = SERIES_STEPS,
        origin: EarlierSegment | None = None,
    ) -> None:
        key = (index, _SEGMENTS, origin.segment) if origin else (index,)
        initial_seed, play_seed = np.random.SeedSequence(root_seed, spawn_key=key).spawn(2)
        rng = np.random.default_rng(initial_seed)
        columns = origin.columns(index, rng) if origin else _first_columns(model, rng)
        self._population: PaperPopulation | Population = (
            PaperPopulation(model, columns["x"], _streams(play_seed))
            if solver_of("agents", model) is PAPER_KERNEL
            else CheckedPopulation(model, columns, _streams(play_seed))
        )
        self._numbers = columns["number"][None] if origin else None
        self._episodes_per_pause = max(
            1, _ROUNDS_PER_PAUSE // model.rounds // (model.agents if model.is_paired else 1)
        )
        self._times, self._series_times = tuple(times), series_times(times, steps)
        self._series_episodes = list(map(model.episodes, self._series_times))
        self._model, names = model, ("x", *self._population.columns)
        self._moments: list[np.ndarray] = []  # the result of `_measure` at each step of the series
        self._snapshots: dict[str, list[np.ndarray]] = {name: [] for name in names}

    def run(self) -> Iterator[float]:
        """Plays to the end, and pauses now and then to yield the fraction that is done."""
        population = self._population
        while (step := len(self._moments)) < len(self._series_episodes):
            population.play_until(
                min(self._series_episodes[step], population.episodes + self._episodes_per_pause)
            )
            if population.episodes == self._series_episodes[step]:
                x = population.strategies
                self._moments.append(self._measure(x).ravel())
                if self._series_times[step] in self._times:
                    for name, column in ({"x": x} | population.columns).items():
                        self._snapshots[name].append(column)
            yield population.episodes / max(self._series_episodes[-1], 1)

    def _measure(self, x: Array) -> Array:
        """Returns a row for each group: the mean and variance of x, and any changing share."""
        if isinstance(self._population, Population) and "group" in self._snapshots:
            return _by_group(x, self._population.groups, len(self._model.groups))
        return np.array([_moments(x[agents]) for agents in self._model.agents_by_group.values()])

    def state(self) -> dict[str, np.ndarray]:
        snapshots = {_saved_as(name): np.array(rows) for name, rows in self._snapshots.items()}
        return self._population.state() | snapshots | {"moments": np.array(self._moments)}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self._population.restore(state)
        self._moments = list(state["moments"])
        self._snapshots = {name: list(state[_saved_as(name)]) for name in self._snapshots}

    def result(self) -> Simulation:
        count = 3 if "group" in self._snapshots else 2
        moments = np.array(self._moments).T.reshape(-1, count, 1, len(self._moments))
        series = [Series(self._series_times, *of_group) for of_group in moments]
        columns = {name: np.array(rows)[None] for name, rows in self._snapshots.items()}
        result = Simulation.of_members(self._model, self._times, series, columns)
        values = {name: column[None] for name, column in self._population.values.items()}
        return replace(result, values=values, numbers=self._numbers)


def _first_columns(model: ModelSpec, rng: np.random.Generator) -> dict[str, np.ndarray]:
    groups = zip(model.members, model.sizes, strict=True)
    columns = {
        "x": np.concatenate([member.initial.sample(rng, size) for member, size in groups if size])
    }
    if model.matching == "persistent":
        order = rng.permutation(model.agents)
        columns["partner"] = order[np.argsort(order) ^ 1]
    if model.shares_change:
        columns["group"] = model.initial_groups
    return columns


def _moments(x: Array) -> tuple[float, float]:
    mean = x.sum() / len(x)
    return mean, np.square(x - mean).sum() / len(x)


def _by_group(x: Array, groups: np.ndarray, count: int) -> Array:
    """Returns each group's mean, variance and share, with shape (count, 3)."""
    sizes = np.bincount(groups, minlength=count)
    members = np.where(sizes, sizes, np.nan)
    means = np.bincount(groups, x, count) / members
    variances = np.bincount(groups, np.square(x - means[groups]), count) / members
    return np.column_stack([means, variances, sizes / len(x)])


def _saved_as(column: str) -> str:
    return "snapshots" if column == "x" else f"snapshots of {column}"


def _streams(seed: np.random.SeedSequence) -> np.ndarray:
    return seed.generate_state(3 * STREAMS, np.uint64).reshape(3, STREAMS)


def sample_play(
    model: ModelSpec, snapshot: Mapping[str, np.ndarray], episodes: int, index: int
) -> Array:
    """Plays `episodes` episodes from a snapshot without learning, and returns each group's tally.

    Every episode begins from the same snapshot. `index` seeds the random numbers.
    """
    if "group" in snapshot:
        order = np.argsort(snapshot["group"], kind="stable")
        snapshot = {name: column[order] for name, column in snapshot.items()}
        if "partner" in snapshot:
            snapshot["partner"] = np.argsort(order)[snapshot["partner"]]
    population = Population(
        model, snapshot, _streams(np.random.SeedSequence([index, 1])), learns=False
    )
    return population.tally(episodes)


def simulate(
    model: ModelSpec,
    times: Sequence[float],
    seeds: int,
    root_seed: int = 0,
    progress: Progress | None = None,
    cores: int = 1,
    origin: EarlierSegment | None = None,
) -> Simulation:
    """Runs `seeds` replicates and pools them. It uses threads, as the kernels release the GIL."""
    fractions_done, stop = np.zeros(seeds), threading.Event()

    def replicate(index: int) -> Simulation | None:
        population = Replicate(model, times, root_seed, index, origin=origin)
        for fractions_done[index] in population.run():
            if stop.is_set():
                return None
        return population.result()

    with ThreadPoolExecutor(cores) as threads:
        waiting: deque[Future] = deque()

        def collect(index: int) -> Simulation:
            # Only a few replicates run ahead of those already pooled, which bounds memory.
            ahead = range(index + len(waiting), min(index + 4 * cores, seeds))
            waiting.extend(threads.submit(replicate, later) for later in ahead)
            is_pending = True
            while is_pending:
                is_pending = bool(wait([waiting[0]], timeout=0.2).not_done)
                if progress:
                    progress(fractions_done.mean())
            return waiting.popleft().result()

        try:
            return Simulation.pool(seeds, collect)
        finally:  # after Ctrl-C, too
            stop.set()
