"""The paper's Fokker-Planck equation, in the logit:

∂ρ/∂t = −∂z(2α E[U] ρ) + ½ ∂zz(4α² Var[U] ρ),    both moments depending on ρ.

A learner that moves x itself has the same equation in x, with α in place of 2α. Any other has
it in its one value, with the mean and the variance of that value's change. Each group that learns
has an equation, and they meet in the moments, which depend on the whole population.
The unknowns are the masses of each group's nodes in turn, and a course is at [time, node].
"""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from partner_dynamics.episode.by_types.affine_moments import AffineMoments
from partner_dynamics.episode.by_types.moments import Moments, moments_by_group
from partner_dynamics.episode.by_types.type_episode import episode_by_types
from partner_dynamics.episode.by_types.types import Types
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.finite_volumes import (
    COARSEST,
    Grid,
    GridTrajectory,
    Reader,
    Scheme,
    Volumes,
)
from partner_dynamics.methods.fpe import open_population
from partner_dynamics.methods.fpe.drift_diffusion import (
    Cells,
    FixedCells,
    MovingCells,
    Nodes,
    ValueCells,
)
from partner_dynamics.methods.refinement import (
    moving_groups,
    refine,
    static_weights,
)
from partner_dynamics.methods.time_stepping import System
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, slices

_FINEST_FIXED = 0.02  # where fixed cells would have to be finer than this, moving ones are cheaper


def solve(
    model: ModelSpec,
    times: Sequence[float],
    progress: Progress | None = None,
    moments: Moments | None = None,
) -> Solution:
    """Tries the cells that suit each group, and then the other kind."""
    by_group, lengths = moments_of_groups(model, moments)
    # Moving cells would carry the absorbing ends of a learner in x inward, and move off newcomers.
    can_move = {p for p in lengths if model.members[p].learning.in_logit and not model.turnover}
    suited = {place for place in can_move if lengths[place] < _FINEST_FIXED}

    def solution(moving: set[int]) -> Solution:
        coarsest = {p: coarsest_cells(length) for p, length in lengths.items() if p not in moving}
        chosen: Scheme = partial(scheme, model, by_group, moving)
        if model.turnover:
            chosen = partial(open_population.scheme, model, by_group)
        return refine(Volumes(model, chosen, coarsest), model, times, progress)

    try:
        return solution(suited)
    except AccuracyError:
        if not can_move:
            raise
        return solution(can_move - suited)


def moments_of_groups(
    model: ModelSpec, moments: Moments | None = None
) -> tuple[dict[int, Moments | AffineMoments], dict[int, float]]:
    """The moments of each group that learns, and the diffusion lengths of those that move by U."""
    of_u = {0: moments} if moments else moments_by_group(model)
    by_group = {
        p: own if model.members[p].learning.step else AffineMoments(model, p)
        for p, own in of_u.items()
    }
    return by_group, _diffusion_lengths(model, of_u)


def coarsest_cells(diffusion_length: float) -> float:
    """The spacing of fixed cells on level 0."""
    return min(max(diffusion_length / 8, _FINEST_FIXED / 2), COARSEST)


def _diffusion_lengths(model: ModelSpec, moments: dict[int, Moments]) -> dict[int, float]:
    """Variance / |drift| at the start, by group, if it moves by U. Fixed cells must be finer."""
    starts = [member.initial_distribution(cells=100) for member in model.members]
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


def scheme(
    model: ModelSpec, moments: Mapping[int, Moments | AffineMoments], moving: set[int], *grids: Grid
) -> tuple[System, Reader]:
    """The unknowns are those of each group's cells in turn."""
    places = moving_groups(model)
    types = moments[places[0]].types
    episode, weights = episode_by_types(model), static_weights(model, types)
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

    def read(states: Array) -> list[GridTrajectory]:
        return [cells.course(states[:, part]) for cells, part in zip(groups, parts, strict=True)]

    start = np.concatenate([cells.start for cells in groups])
    return System(start, rate, jacobian, (bands, bands)), read
