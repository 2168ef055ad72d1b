"""The characteristics of one group: dv/dt = E[an episode's change of v | v, ρ].

Here v is a learner's values. The points that follow the characteristics are the edges of the
group's cells, and then its atoms. A `state` is a flattened array of shape (points, values).
"""

from abc import ABC, abstractmethod

import numpy as np

from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.episode.by_types.type_episode import episode_by_types
from partner_dynamics.learners.discontinuities import boundaries
from partner_dynamics.learners.learning import Learning
from partner_dynamics.methods.refinement import TOLERANCE
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, logit, sigmoid


class Flow(ABC):
    """The motion of one group's points. `trapezoid` has their masses, by the trapezoidal rule."""

    start: Array  # the state at t = 0
    unknowns = 1  # of each point

    def __init__(self, model: ModelSpec, group: int, moments: Moments, edges: Array) -> None:
        self._member, self._moments = model.members[group], moments
        initial, self._learning = self._member.initial, self._member.learning
        atoms, self._weights = initial.atoms
        self._mass, self._first_x = initial.masses(edges), np.append(edges, atoms)
        self.trapezoid = np.append(np.convolve(self._mass, [0.5, 0.5]), self._weights)

    def points(self, state: Array) -> tuple[Array, Array]:
        """Returns the strategies, shape (points,), and their basis, shape (points, types)."""
        x = self.strategies(state)
        return x, self._moments.types.basis(x)

    def distribution(self, state: Array) -> Distribution:
        x, edges = self.strategies(state), len(self._mass) + 1
        if self._learning.keeps_initial:  # avoids the rounding of converting x to values and back
            is_unmoved = (state == self.start).reshape(-1, self.unknowns).all(1)
            x = np.where(is_unmoved, self._first_x, x)
        ordered = np.maximum.accumulate(x[:edges])  # rounding can swap edges that converge
        if not self._learning.step and (ordered - x[:edges]).max() > 1e-9:
            return Distribution(x, x, self.trapezoid)  # with two values each, agents can overtake
        return Distribution.of_cells(ordered, self._mass, x[edges:], self._weights)

    def refined_edges(self, trajectory: Array) -> Array:
        """Returns the edges for the next level, from states with shape (times, unknowns).

        A cell's error is estimated as its mass times its largest width, or times the largest move
        of an edge between two times. The worst cells and their neighbours are halved.
        """
        edges = self._first_x[: len(self._mass) + 1]
        x = np.array([self.strategies(state)[: len(edges)] for state in trajectory[1:]])
        leaps = np.abs(np.diff(x, axis=0)).max(0, initial=0)
        stretch = np.max([np.abs(np.diff(x)).max(0), leaps[:-1], leaps[1:]], axis=0)
        errors = self._mass * stretch
        is_halved = np.convolve(errors >= errors.max() / 8, [1, 1, 1], "full")[1:-1] > 0
        return np.union1d(edges, (edges[:-1] + edges[1:])[is_halved] / 2)

    @abstractmethod
    def strategies(self, state: Array) -> Array: ...

    @abstractmethod
    def velocity(self, state: Array, x: Array, basis: Array, population: Array) -> Array: ...


class ByU(Flow):
    """The flow of a learner that moves by U. The unknowns are the shifts of the logit z.

    If the learner moves z, then dz/dt = step·(E[U] + H·pull). If it moves x, dz/dt = step·ΔG.
    """

    def __init__(self, model: ModelSpec, group: int, moments: Moments, edges: Array) -> None:
        super().__init__(model, group, moments, edges)
        self._origin = logit(self._first_x)  # infinite at 0 and 1, which therefore stay put
        self._finite = np.where(np.isfinite(self._origin), self._origin, 0)
        self.start = np.zeros_like(self._origin)

    def strategies(self, state: Array) -> Array:
        return sigmoid(self._origin + state)

    def velocity(self, state: Array, x: Array, basis: Array, population: Array) -> Array:
        learning, step = self._learning, self._learning.step or 0
        if not learning.in_logit:
            return step * self._moments.advantage(population, basis)
        pull = self._member.rounds * learning.pull(x, self._finite + state)
        return step * (self._moments.at(population, x, basis)[0] + pull)


class ByReturns(Flow):
    """The flow of any other learner. Its update is affine in the return, so mean returns suffice.

    The unknowns are each point's values in turn.
    """

    def __init__(self, model: ModelSpec, group: int, moments: Moments, edges: Array) -> None:
        super().__init__(model, group, moments, edges)
        member, self._episode = self._member, episode_by_types(model)
        self._types = self._episode.types_of(group)
        self._can_move = self._learning.can_move(self._first_x)
        self._first = self._learning.initial_probability(self._first_x)
        values = self._learning.start(np.where(self._can_move, self._first_x, 0.5))
        self.start, self.unknowns = values.T.ravel(), len(values)
        # The weight of each round's reward in the sum of an episode's returns.
        self._counts = np.cumsum(member.discount ** np.arange(member.rounds))

    def _values(self, state: Array) -> Array:
        return state.reshape(-1, self.unknowns).T

    def strategies(self, state: Array) -> Array:
        return np.where(
            self._can_move, self._learning.probability(self._values(state)), self._first
        )

    def distribution(self, state: Array) -> Distribution:
        self._learning.check_probabilities(self._values(state), TOLERANCE)
        return super().distribution(state)

    def velocity(self, state: Array, x: Array, basis: Array, population: Array) -> Array:
        return self._change(self._learning, state, x, basis, population).T.ravel()

    def _change(
        self, learning: Learning, state: Array, x: Array, basis: Array, population: Array
    ) -> Array:
        """Returns the mean change of the values in an episode, with shape (values, points).

        The mean return of action a is (E[Σₕ Gₕ] + (a − x)·ΔG)/H.
        """
        rounds = self._member.rounds
        total = basis @ (self._counts @ self._episode.rewards(population)[:, self._types])
        advantage = self._moments.advantage(population, basis)
        returns = np.array([total + (action - x) * advantage for action in (0, 1)]) / rounds
        return rounds * learning.mean_change(self._values(state), x, returns) * self._can_move


class Sliding(ByReturns):
    """The flow of a policy that jumps at a boundary, towards which both sides may lead.

    Agents then slide along the boundary, dividing their episodes between the sides in the
    proportion that keeps them on it (Filippov's solution). So a share sigmoid(margin/layer) of each
    point counts as above the boundary, where the layer's width halves with each level.
    """

    repelled_mass = (
        0.0  # the largest mass so far in the layer while both sides led away from the boundary
    )

    def __init__(
        self, model: ModelSpec, group: int, moments: Moments, edges: Array, level: int
    ) -> None:
        super().__init__(model, group, moments, edges)
        (self._boundary,) = boundaries(self._learning)
        margins = self._margin(self._learning.start(np.array([0.25, 0.75])))
        self._layer = (np.ptp(margins) or 1) / 100 / 2**level

    def _margin(self, values: Array) -> Array:
        return self._boundary.margin(self._learning.numbers, values)[0]

    def _sides(self, state: Array) -> list[tuple[Learning, Array, Array]]:
        """Returns for each side its learner, and each point's share and strategy on that side."""
        values, (_, above, below, _) = self._values(state), self._boundary
        share = sigmoid(self._margin(values) / self._layer)
        return [
            (side, weight, np.where(self._can_move, side.probability(values), self._first))
            for side, weight in ((above, share), (below, 1 - share))
        ]

    def points(self, state: Array) -> tuple[Array, Array]:
        sides, basis = self._sides(state), self._moments.types.basis
        mixed = np.sum([share[:, None] * basis(x) for _, share, x in sides], axis=0)
        return self.strategies(state), mixed

    def distribution(self, state: Array) -> Distribution:
        self._learning.check_probabilities(self._values(state), TOLERANCE)
        x, mass = np.hstack([(x, share * self.trapezoid) for _, share, x in self._sides(state)])
        return Distribution.of_atoms(x, mass)

    def velocity(self, state: Array, x: Array, basis: Array, population: Array) -> Array:
        (_, share, _), _ = sides = self._sides(state)
        above, below = (
            self._change(side, state, side_x, self._moments.types.basis(side_x), population)
            for side, _, side_x in sides
        )
        values = self._values(state)
        here, up, down = (self._margin(values + change) for change in (0, above, below))
        is_repelled = (up > here) & (down < here)
        self.repelled_mass = max(
            self.repelled_mass, float(self.trapezoid @ (4 * share * (1 - share) * is_repelled))
        )
        return (share * above + (1 - share) * below).T.ravel()
