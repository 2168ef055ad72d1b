"""The paper's Fokker-Planck equation, in the logit:

    ∂ρ/∂t = −∂z(2α E[U] ρ) + ½ ∂zz(4α² Var[U] ρ),    both moments depending on ρ.

A learner that moves x itself has the same equation in x, with α in place of 2α. Any other has it in
its one value, with the mean and the variance of that value's change. Each group that learns has an
equation. They are coupled through the moments, which depend on the whole population.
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
    """Solves with the kind of cells, fixed or moving, that suits each group, or else the other."""
    by_group, lengths = moments_of_groups(model, moments)
    # Moving cells would carry the absorbing ends of a learner in x inward, and would drift away
    # from where newcomers enter.
    can_move = {g for g in lengths if model.members[g].learning.in_logit and not model.turnover}
    suited = {group for group in can_move if lengths[group] < _FINEST_FIXED}

    def solution(moving: set[int]) -> Solution:
        coarsest = {g: coarsest_cells(length) for g, length in lengths.items() if g not in moving}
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
    """Returns the moments of each group that learns, and the diffusion lengths, by group index."""
    of_u = {0: moments} if moments else moments_by_group(model)
    by_group = {
        g: group_moments if model.members[g].learning.step else AffineMoments(model, g)
        for g, group_moments in of_u.items()
    }
    return by_group, _diffusion_lengths(model, of_u)


def coarsest_cells(diffusion_length: float) -> float:
    """Returns the spacing of fixed cells on level 0."""
    return min(max(diffusion_length / 8, _FINEST_FIXED / 2), COARSEST)


def _diffusion_lengths(model: ModelSpec, moments: dict[int, Moments]) -> dict[int, float]:
    """Returns variance/|drift| in the logit at t = 0, for each group that moves by U.

    Fixed cells must be finer than this length.
    """
    initials = [member.initial_distribution(cells=100) for member in model.members]
    types = next((m.types for m in moments.values()), Types(model.rounds))
    weights, lengths = (
        episode_by_types(model).weights([types.weights(d) for d in initials]),
        {},
    )
    for group in (g for g in moving_groups(model) if model.members[g].learning.step):
        member, initial = model.members[group], initials[group]
        x = (initial.left + initial.right) / 2
        mean, variance = moments[group].at(weights, x, types.basis(x))
        pull = model.rounds * member.learning.pull(x)
        drift, spread = float(initial.mass @ np.abs(mean + pull)), float(initial.mass @ variance)
        slope = 1 if member.learning.in_logit else 4  # of the logit, near x = 1/2
        lengths[group] = slope * (member.learning.step or 0) * spread / drift if drift else np.inf
    return lengths


def scheme(
    model: ModelSpec, moments: Mapping[int, Moments | AffineMoments], moving: set[int], *grids: Grid
) -> tuple[System, Reader]:
    """Returns the system whose unknowns are those of each group's cells in turn, and its reader.

    `grids` has one for each group that learns. The groups in `moving` get moving cells.
    """
    groups = moving_groups(model)
    types = moments[groups[0]].types
    episode, weights = episode_by_types(model), static_weights(model, types)
    all_cells: list[Cells] = []
    for group, grid in zip(groups, grids, strict=True):
        member = model.members[group]
        fixed = FixedCells if member.learning.step else ValueCells
        all_cells.append((MovingCells if group in moving else fixed)(member, types, grid))
    off_grid = [grid.fixed_weights(types) for grid in grids]
    parts = slices(len(cells.start) for cells in all_cells)
    members = list(zip(groups, all_cells, parts, off_grid, strict=True))
    bands = max(cells.bands for cells in all_cells)

    def field(state: Array) -> list[tuple[Cells, slice, Nodes, Array, Array]]:
        """Returns each group's cells, slice of the state and nodes, with E[U] and Var[U] there."""
        every = []
        for group, cells, part, others in members:
            nodes = cells.nodes(state[part])
            weights[group] = nodes.mass @ nodes.basis + others
            every.append((moments[group], cells, part, nodes))
        population = episode.weights(weights)
        return [(c, part, n, *m.at(population, n.x, n.basis)) for m, c, part, n in every]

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
        return [
            cells.trajectory(states[:, part]) for cells, part in zip(all_cells, parts, strict=True)
        ]

    start = np.concatenate([cells.start for cells in all_cells])
    return System(start, rate, jacobian, (bands, bands)), read
