"""The paper's noise-free continuity equation, ∂ρ/∂t = −∂z(2α E[U] ρ).

Atoms and the edges of cells follow the characteristics, and each cell keeps its mass.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.refinement import System, moving_groups, refine, resting_weights
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.encounters import encounters_of
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array, logit, sigmoid, slices
from partner_dynamics.model.update import Moments, moments_by_group

COARSEST = 250  # cells
MAX_CELLS = 64_000


def solve(model: ModelSpec, times: Sequence[float], progress: Progress | None = None) -> Solution:
    return refine(partial(_attempt, model, moments_by_group(model)), model, times, progress)


def _attempt(
    model: ModelSpec, moments: dict[int, Moments], level: int, times: Array, progress: Progress
) -> dict[int, list[Distribution]]:
    if (cells := COARSEST * 2**level) > MAX_CELLS:
        raise AccuracyError(f"the tolerance needs more than {MAX_CELLS} cells")
    flows: dict[int, Flow] = {
        place: (ByU if model.members[place].learning.step else ByReturns)(
            model, place, moments[place], cells
        )
        for place in moving_groups(model)
    }
    parts = dict(zip(flows, slices(len(flow.start) for flow in flows.values()), strict=True))
    encounters = encounters_of(model)
    weights = resting_weights(model, encounters.types)

    def rate(state: Array) -> Array:
        points = {}
        for place, flow in flows.items():
            x = sigmoid(flow.origin + flow.shift(state[parts[place]]))
            points[place] = x, (basis := encounters.types.basis(x))
            weights[place] = flow.trapezoid @ basis
        population = encounters.weights(weights)
        return np.concatenate(
            [flow.velocity(state[parts[p]], *points[p], population) for p, flow in flows.items()]
        )

    start = np.concatenate([flow.start for flow in flows.values()])
    system = System(start, rate, lambda y: np.zeros((1, len(y))), (0, 0))
    states = system.integrate(times, progress, atol=1e-7)
    return {p: list(map(flow.distribution, states[:, parts[p]])) for p, flow in flows.items()}


class Flow:
    """One group's atoms and edges."""

    start: Array  # the unknowns

    def __init__(self, model: ModelSpec, place: int, moments: Moments, cells: int) -> None:
        self._member, self._moments = model.members[place], moments
        initial = self._member.initial
        edges, (atoms, self._weights) = initial.edges(cells), initial.atoms
        self._mass, self._points = initial.masses(edges), np.append(edges, atoms)
        self.origin = logit(self._points)  # infinite at 0 and 1, which therefore stay put
        self._finite = np.where(np.isfinite(self.origin), self.origin, 0)
        self.trapezoid = np.append(np.convolve(self._mass, [0.5, 0.5]), self._weights)
        self._begin(model, place)

    def distribution(self, state: Array) -> Distribution:
        shift, edges = self.shift(state), len(self._mass) + 1
        x = np.where(shift == 0, self._points, sigmoid(self.origin + shift))
        ordered = np.maximum.accumulate(x[:edges])  # rounding can swap edges that converge
        if not self._member.learning.step and (ordered - x[:edges]).max() > 1e-9:
            return Distribution(x, x, self.trapezoid)  # with two numbers each, agents can overtake
        return Distribution.of_cells(ordered, self._mass, x[edges:], self._weights)

    def _begin(self, model: ModelSpec, place: int) -> None:
        raise NotImplementedError

    def shift(self, state: Array) -> Array:
        """Of each point's logit."""
        raise NotImplementedError

    def velocity(self, state: Array, x: Array, basis: Array, population: Array) -> Array:
        raise NotImplementedError


class ByU(Flow):
    """For a learner that moves by U. The unknowns are the shifts of the logit."""

    def _begin(self, model: ModelSpec, place: int) -> None:
        self.start = np.zeros_like(self.origin)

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
    """For any other. Its update is affine in the return, so each action's mean return serves."""

    def _begin(self, model: ModelSpec, place: int) -> None:
        member, self._encounters = self._member, encounters_of(model)
        self._types = self._encounters.types_of(place)
        self.start = np.concatenate(
            member.learning.start(member, sigmoid(self._finite), self._finite)
        )
        self._first = member.learning.read(member, *self.start.reshape(2, -1))
        self._counts = np.cumsum(member.discount ** np.arange(member.rounds))  # in all returns

    def shift(self, state: Array) -> Array:
        return self._member.learning.read(self._member, *state.reshape(2, -1)) - self._first

    def velocity(self, state: Array, x: Array, basis: Array, population: Array) -> Array:
        member = self._member
        total = basis @ (self._counts @ self._encounters.rewards(population)[:, self._types])
        advantage = self._moments.advantage(population, basis)
        known = *state.reshape(2, -1), x, self._first + self.shift(state)

        def change(a: int) -> Array:
            gain = (total + (a - x) * advantage) / member.rounds
            return np.array(np.broadcast_arrays(*member.learning.learn(member, *known, a, gain)))

        return member.rounds * (x * change(1) + (1 - x) * change(0)).ravel()
