"""The paper's noise-free continuity equation, ∂ρ/∂t = −∂z(2α E[U] ρ).

Atoms and the edges of cells follow the characteristics, and each cell keeps its mass. That is quick
where one strategy describes an agent. Every other model goes to `particles`.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods import needs_particles, particles
from partner_dynamics.methods.refinement import System, moving_groups, refine, resting_weights
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.encounters import encounters_of
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array, logit, sigmoid, slices
from partner_dynamics.model.update import Moments, moments_by_group

COARSEST = 250  # cells
MAX_CELLS = 64_000
_STIFF = 2000  # α·H·t; a Q value settles in about 1 of that, and the strategies take far longer


def solve(model: ModelSpec, times: Sequence[float], progress: Progress | None = None) -> Solution:
    if needs_particles(model):
        return particles.solve(model, times, progress)
    return refine(_Attempts(model, times[-1]), model, times, progress)


class _Attempts:
    """Halves all cells from one level to the next. A stiff group, whose agents may flip one by one
    for a long time, soon has only those halved in which they do."""

    def __init__(self, model: ModelSpec, duration: float) -> None:
        self._model, self._moments = model, moments_by_group(model)
        self._edges: dict[int, Array] = {}  # of stiff groups, for the next level
        self._stiff = [p for p in moving_groups(model) if _is_stiff(model.members[p], duration)]

    def __call__(
        self, level: int, times: Array, progress: Progress
    ) -> dict[int, list[Distribution]]:
        model, flows = self._model, dict[int, Flow]()
        for place in moving_groups(model):
            member, edges = model.members[place], self._edges.get(place)
            if (COARSEST * 2**level if edges is None else len(edges)) > MAX_CELLS:
                raise AccuracyError(f"the tolerance needs more than {MAX_CELLS} cells")
            edges = member.initial.edges(COARSEST * 2**level) if edges is None else edges
            kind = ByU if member.learning.step else ByReturns
            flows[place] = kind(model, place, self._moments[place], edges)
        courses = _courses(model, flows, self._stiff, times, progress)
        if level:
            self._edges = {
                place: flows[place].closer_edges(courses[place]) for place in self._stiff
            }
        return {p: list(map(flow.distribution, courses[p])) for p, flow in flows.items()}


def _is_stiff(member: ModelSpec, duration: float) -> bool:
    return not member.learning.step and member.learning_rate * member.rounds * duration > _STIFF


def _courses(
    model: ModelSpec, flows: dict[int, "Flow"], stiff: list[int], times: Array, progress: Progress
) -> dict[int, Array]:
    """Each group's unknowns at each time."""
    parts = dict(zip(flows, slices(len(flow.start) for flow in flows.values()), strict=True))
    encounters = encounters_of(model)
    weights = resting_weights(model, encounters.types)

    def field(state: Array) -> tuple[dict[int, tuple[Array, Array]], Array]:
        """Each group's points, and the weights of the population."""
        points = {place: flow.points(state[parts[place]]) for place, flow in flows.items()}
        for place, (_, basis) in points.items():
            weights[place] = flows[place].trapezoid @ basis
        return points, encounters.weights(weights)

    def rate(state: Array) -> Array:
        points, population = field(state)
        return np.concatenate(
            [flow.velocity(state[parts[p]], *points[p], population) for p, flow in flows.items()]
        )

    def jacobian(state: Array) -> Array:  # leaves out the feedback through the population
        bands = np.zeros((3 if stiff else 1, len(state)))
        for place in stiff:
            bands[:, parts[place]] = _pairwise(flows[place], state[parts[place]], field(state)[1])
        return bands

    start = np.concatenate([flow.start for flow in flows.values()])
    system = System(start, rate, jacobian, (1, 1) if stiff else (0, 0))
    states = system.integrate(times, progress, atol=1e-7)
    return {place: states[:, part] for place, part in parts.items()}


def _pairwise(flow: "Flow", state: Array, population: Array) -> Array:
    """The Jacobian's three bands, where each point has two unknowns, by finite differences."""
    bands, step = np.zeros((3, len(state))), 1e-7
    usual = flow.velocity(state, *flow.points(state), population)
    for own in (0, 1):
        moved = state.copy()
        moved[own::2] += step
        slopes = (flow.velocity(moved, *flow.points(moved), population) - usual) / step
        bands[1 - own : 3 - own, own::2] = slopes.reshape(-1, 2).T
    return bands


class Flow(ABC):
    """One group's atoms and edges."""

    start: Array  # the unknowns

    def __init__(self, model: ModelSpec, place: int, moments: Moments, edges: Array) -> None:
        self._member, self._moments = model.members[place], moments
        initial = self._member.initial
        atoms, self._weights = initial.atoms
        self._mass, self._first_x = initial.masses(edges), np.append(edges, atoms)
        self._origin = logit(self._first_x)  # infinite at 0 and 1, which therefore stay put
        self._finite = np.where(np.isfinite(self._origin), self._origin, 0)
        self.trapezoid = np.append(np.convolve(self._mass, [0.5, 0.5]), self._weights)

    def points(self, state: Array) -> tuple[Array, Array]:
        """Their strategies, and the types' basis there."""
        x = sigmoid(self._origin + self.shift(state))
        return x, self._moments.types.basis(x)

    def distribution(self, state: Array) -> Distribution:
        shift, edges = self.shift(state), len(self._mass) + 1
        x = np.where(shift == 0, self._first_x, sigmoid(self._origin + shift))
        ordered = np.maximum.accumulate(x[:edges])  # rounding can swap edges that converge
        if not self._member.learning.step and (ordered - x[:edges]).max() > 1e-9:
            return Distribution(x, x, self.trapezoid)  # with two numbers each, agents can overtake
        return Distribution.of_cells(ordered, self._mass, x[edges:], self._weights)

    def closer_edges(self, course: Array) -> Array:
        """Halves the cells with the most mass times width, or times a leap between two times."""
        edges = self._first_x[: len(self._mass) + 1]
        x = np.array([self.points(state)[0][: len(edges)] for state in course[1:]])
        leaps = np.abs(np.diff(x, axis=0)).max(0, initial=0)
        stretch = np.max([np.abs(np.diff(x)).max(0), leaps[:-1], leaps[1:]], axis=0)
        doubt = self._mass * stretch
        is_halved = np.convolve(doubt >= doubt.max() / 8, [1, 1, 1], "full")[1:-1] > 0
        return np.union1d(edges, (edges[:-1] + edges[1:])[is_halved] / 2)

    @abstractmethod
    def shift(self, state: Array) -> Array:
        """Of each point's logit."""

    @abstractmethod
    def velocity(self, state: Array, x: Array, basis: Array, population: Array) -> Array: ...


class ByU(Flow):
    """For a learner that moves by U. The unknowns are the shifts of the logit."""

    def __init__(self, model: ModelSpec, place: int, moments: Moments, edges: Array) -> None:
        super().__init__(model, place, moments, edges)
        self.start = np.zeros_like(self._origin)

    def shift(self, state: Array) -> Array:
        return state

    def velocity(self, state: Array, x: Array, basis: Array, population: Array) -> Array:
        member, learner = self._member, self._member.learning
        step = (learner.step or 0) * member.learning_rate
        if not learner.in_logit:
            return step * self._moments.advantage(population, basis)
        pull = member.rounds * learner.pull(member, x, self._finite + state)
        return step * (self._moments.at(population, x, basis)[0] + pull)


class ByReturns(Flow):
    """For any other. Its update is affine in the return, so each action's mean return serves.

    The unknowns are each point's two numbers in turn.
    """

    def __init__(self, model: ModelSpec, place: int, moments: Moments, edges: Array) -> None:
        super().__init__(model, place, moments, edges)
        member, self._encounters = self._member, encounters_of(model)
        self._types = self._encounters.types_of(place)
        numbers = member.learning.start(member, sigmoid(self._finite), self._finite)
        self.start, self._first = (
            np.column_stack(numbers).ravel(),
            member.learning.read(member, *numbers),
        )
        self._counts = np.cumsum(member.discount ** np.arange(member.rounds))  # in all returns

    def shift(self, state: Array) -> Array:
        return self._member.learning.read(self._member, state[0::2], state[1::2]) - self._first

    def velocity(self, state: Array, x: Array, basis: Array, population: Array) -> Array:
        member = self._member
        total = basis @ (self._counts @ self._encounters.rewards(population)[:, self._types])
        advantage = self._moments.advantage(population, basis)
        known = state[0::2], state[1::2], x, self._first + self.shift(state)

        def change(a: int) -> Array:
            gain = (total + (a - x) * advantage) / member.rounds
            return np.array(member.learning.learn(member, *known, a, gain))

        return member.rounds * (x * change(1) + (1 - x) * change(0)).T.ravel()
