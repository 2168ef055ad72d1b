"""The paper's Fokker-Planck equation, in the logit:

∂ρ/∂t = −∂z(2α E[U] ρ) + ½ ∂zz(4α² Var[U] ρ),    both moments depending on ρ.

A learner that moves x itself has the same equation in x, with α in place of 2α. Any other has
it in its one value, with the mean and the variance of that value's change. Each group that learns
has an equation, and they meet in the moments, which depend on the whole population.
The unknowns are the masses of each group's nodes in turn, and a course is at [time, node].
"""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_types.affine_moments import AffineMoments, ValueChange
from partner_dynamics.episode.by_types.moments import Moments, moments_by_group
from partner_dynamics.episode.by_types.type_episode import episode_by_types
from partner_dynamics.episode.by_types.types import Types
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.applicability import pushes_at_ends
from partner_dynamics.methods.finite_volumes import (
    COARSEST,
    Course,
    Grid,
    Hops,
    Motion,
    Reader,
    Volumes,
    flow,
)
from partner_dynamics.methods.refinement import (
    TOLERANCE,
    System,
    moving_groups,
    refine,
    resting_weights,
)
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, sigmoid, slices

_FINEST_FIXED = 0.02  # where fixed cells would have to be finer than this, moving ones are cheaper


def solve(
    model: ModelSpec,
    times: Sequence[float],
    progress: Progress | None = None,
    moments: Moments | None = None,
) -> Solution:
    """Tries the cells that suit each group, and then the other kind."""
    of_u = {0: moments} if moments else moments_by_group(model)
    lengths = _diffusion_lengths(model, of_u)
    by_group = {
        p: own if model.members[p].learning.step else AffineMoments(model, p)
        for p, own in of_u.items()
    }
    # Moving cells would carry the absorbing ends of a learner in x inward.
    can_move = {place for place in lengths if model.members[place].learning.in_logit}
    suited = {place for place in can_move if lengths[place] < _FINEST_FIXED}

    def solution(moving: set[int]) -> Solution:
        coarsest = {
            place: min(max(length / 8, _FINEST_FIXED / 2), COARSEST)
            for place, length in lengths.items()
            if place not in moving
        }
        volumes = Volumes(model, partial(scheme, model, by_group, moving), coarsest)
        return refine(volumes, model, times, progress)

    try:
        return solution(suited)
    except AccuracyError:
        if not can_move:
            raise
        return solution(can_move - suited)


def _diffusion_lengths(model: ModelSpec, moments: dict[int, Moments]) -> dict[int, float]:
    """Variance / |drift| at the start, by group, if it moves by U. Fixed cells must be finer."""
    starts = [member.first_distribution(cells=100) for member in model.members]
    types = next((own.types for own in moments.values()), Types(model.rounds))
    weights, lengths = (
        episode_by_types(model).weights([types.weights(start) for start in starts]),
        {},
    )
    for place in (p for p in moving_groups(model) if model.members[p].learning.step):
        member, start = model.members[place], starts[place]
        x = (start.left + start.right) / 2
        mean, variance = moments[place].at(weights, x, types.basis(x))
        pull = model.rounds * member.learning.pull(x)
        drift, spread = float(start.mass @ np.abs(mean + pull)), float(start.mass @ variance)
        slope = 1 if member.learning.in_logit else 4  # of the logit, near x = 1/2
        lengths[place] = slope * (member.learning.step or 0) * spread / drift if drift else np.inf
    return lengths


class Nodes(NamedTuple):
    """Where a group's mass is."""

    z: Array
    x: Array
    basis: Array
    mass: Array


class FixedCells:
    """Nodes stand still; hops carry both drift and diffusion. The unknowns are the masses."""

    bands = 1

    def __init__(self, model: ModelSpec, types: Types, grid: Grid) -> None:
        self.start, self._z, self._x = grid.start, grid.nodes, sigmoid(grid.nodes)
        place, self._step, self._pull = Motion.of(model, self._z, self._x)
        self._hops, self._basis = Hops(place), types.basis(self._x)

    def nodes(self, state: Array) -> Nodes:
        return Nodes(self._z, self._x, self._basis, state)

    def rate(self, nodes: Nodes, mean: Array, variance: Array) -> Array:
        return flow(self._hopping(mean, variance), nodes.mass)

    def jacobian(self, nodes: Nodes, mean: Array, variance: Array) -> Array:
        down, up = self._hopping(mean, variance)
        return np.array([down, -down - up, up])

    def course(self, states: Array) -> Course:
        return Course(self._z, states)

    def _hopping(self, mean: Array, variance: Array) -> Array:
        drift, spread = self._step * (mean + self._pull), self._step**2 * variance
        return self._hops.monotone(self._hops.central(drift, spread))


class ValueCells(FixedCells):
    """Fixed cells for a learner that does not move by U. Hops match the change of its value."""

    def __init__(self, model: ModelSpec, types: Types, grid: Grid) -> None:
        self.start, self._z, learning = grid.start, grid.nodes, model.learning
        values = learning.checked_start(sigmoid(self._z), self._z)
        learning.check_chances(values)
        self._x, self._change = learning.chance(values), ValueChange(learning, values, model.rounds)
        self._direction = np.sign(values[0, -1] - values[0, 0])
        self._hops, self._basis = Hops(self._direction * values[0]), types.basis(self._x)
        self._is_open = np.ones(len(self._z))
        self._walls = []  # the ends beyond which the value goes on
        for end, pushes in zip((0, -1), pushes_at_ends(model), strict=True):
            if len(pushes):
                self._is_open[end] = pushes.any()  # or else it absorbs
            else:
                self._walls.append(end)

    def course(self, states: Array) -> Course:
        """Agents at a wall would have gone further, and so would come back later."""
        for end in (end for end in self._walls if abs(self._z[end]) > 13):
            if (np.maximum.accumulate(states[:, end]) - states[:, end]).max() > TOLERANCE:
                raise AccuracyError("agents come back from where x cannot be told from 0 or 1")
        return super().course(states)

    def _hopping(self, mean: Array, variance: Array) -> Array:
        drift, spread = self._change.moments(mean, variance)
        rates = self._hops.central(self._direction * drift, spread)
        return self._is_open * self._hops.monotone(rates)


class MovingCells:
    """Nodes follow the drift; hops only diffuse. The unknowns alternate shifts and masses."""

    bands = 2

    def __init__(self, model: ModelSpec, types: Types, grid: Grid) -> None:
        self._model, self._types, self._origin = model, types, grid.nodes
        self.start = np.column_stack([np.zeros_like(grid.start), grid.start]).ravel()

    def nodes(self, state: Array) -> Nodes:
        x = sigmoid(z := self._origin + state[0::2])
        return Nodes(z, x, self._types.basis(x), state[1::2])

    def rate(self, nodes: Nodes, mean: Array, variance: Array) -> Array:
        drift, hopping = self._motion(nodes, mean, variance)
        return np.column_stack([drift, flow(hopping, nodes.mass)]).ravel()

    def jacobian(self, nodes: Nodes, mean: Array, variance: Array) -> Array:
        down, up = self._motion(nodes, mean, variance)[1]
        bands = np.zeros((5, len(self.start)))
        bands[0::2, 1::2] = down, -down - up, up
        return bands

    def course(self, states: Array) -> Course:
        return Course(self._origin + states[:, 0::2], states[:, 1::2])

    def _motion(self, nodes: Nodes, mean: Array, variance: Array) -> tuple[Array, Array]:
        hops, (_, step, pull) = Hops(nodes.z), Motion.of(self._model, nodes.z, nodes.x)
        return step * (mean + pull), hops.monotone(hops.central(0.0, step**2 * variance))


Cells = FixedCells | MovingCells


def scheme(
    model: ModelSpec, moments: Mapping[int, Moments | AffineMoments], moving: set[int], *grids: Grid
) -> tuple[System, Reader]:
    """The unknowns are those of each group's cells in turn."""
    places = moving_groups(model)
    types = moments[places[0]].types
    episode, weights = episode_by_types(model), resting_weights(model, types)
    groups: list[Cells] = []
    for place, grid in zip(places, grids, strict=True):
        member = model.members[place]
        fixed = FixedCells if member.learning.step else ValueCells
        groups.append((MovingCells if place in moving else fixed)(member, types, grid))
    off_grid = [grid.fixed_weights(types) for grid in grids]
    parts = slices(len(cells.start) for cells in groups)
    members = list(zip(places, groups, parts, off_grid, strict=True))
    bands = max(cells.bands for cells in groups)

    def field(state: Array) -> list[tuple[Cells, slice, Nodes, Array, Array]]:
        """Each group's cells and nodes, with E[U] and Var[U] there."""
        every = []
        for place, cells, part, others in members:
            nodes = cells.nodes(state[part])
            weights[place] = nodes.mass @ nodes.basis + others
            every.append((moments[place], cells, part, nodes))
        population = episode.weights(weights)
        return [(c, part, n, *own.at(population, n.x, n.basis)) for own, c, part, n in every]

    def rate(state: Array) -> Array:
        change = np.empty(len(state))
        for cells, part, nodes, mean, variance in field(state):
            change[part] = cells.rate(nodes, mean, variance)
        return change

    def jacobian(state: Array) -> Array:  # leaves out the slow feedback through the population
        matrix = np.zeros((2 * bands + 1, len(state)))
        for cells, part, nodes, mean, variance in field(state):
            rows = slice(bands - cells.bands, bands + cells.bands + 1)
            matrix[rows, part] = cells.jacobian(nodes, mean, variance)
        return matrix

    def read(states: Array) -> list[Course]:
        return [cells.course(states[:, part]) for cells, part in zip(groups, parts, strict=True)]

    start = np.concatenate([cells.start for cells in groups])
    return System(start, rate, jacobian, (bands, bands)), read
