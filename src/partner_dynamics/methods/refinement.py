"""Accuracy control for the equations: halve the cells until the answer stops changing."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_types.types import Types
from partner_dynamics.methods.convergence import Convergence, Report
from partner_dynamics.methods.trajectory import Progress, Series, Solution, series_times
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

TOLERANCE = 2e-4  # on the change in W1, mean and variance from one grid to the next
COOPERATORS_TOLERANCE = 5e-3  # W1 alone does not bound the mass above 1/2
MAX_LEVEL = 24


class GroupTrajectory(NamedTuple):
    distributions: list[Distribution]  # at each time
    share: Array | None = None  # at each time, if it changes


# Solves on the grids of one level. It takes the level, the times from 0 on and a progress callback,
# and returns the trajectory of each group that changes, by the group's index.
Attempt = Callable[[int, Array, Report], dict[int, GroupTrajectory]]


def moving_groups(model: ModelSpec) -> list[int]:
    """Returns the indices of the groups whose agents can change their strategies."""

    def moves(member: ModelSpec) -> bool:
        distributions = (initial.distribution() for initial in member.initials)
        x = np.concatenate([(d.left + d.right) / 2 for d in distributions])
        learning = member.learning
        is_idle = member.largest_step == 0 and learning.step and not learning.has_pull
        return not is_idle and bool(learning.can_move(x).any())

    return [group for group, member in enumerate(model.members) if moves(member)]


def changing_groups(model: ModelSpec) -> list[int]:
    """Returns the indices of the groups whose distribution can change: all, under turnover."""
    return list(range(len(model.members))) if model.turnover else moving_groups(model)


def static_weights(model: ModelSpec, types: Types) -> Array:
    """Returns the types' weights at t = 0, shape (groups, types). A fixed group keeps them."""
    return np.array([types.weights(member.initial_distribution()) for member in model.members])


def refine(
    attempt: Attempt,
    model: ModelSpec,
    times: Sequence[float],
    progress: Progress | None,
    tolerance: float = TOLERANCE,
    last_level: int | None = None,
) -> Solution:
    """Solves on ever finer grids, each only up to the last time at which the last two disagreed.

    A solver whose error falls steadily gives its `last_level`, and is stopped early if the error
    falls too slowly. Solvers on a fixed grid give none, since their error can grow until the cells
    resolve a narrow peak.
    """
    grid = series_times(times)
    is_snapshot = np.isin(grid, times)
    best = [[member.initial_distribution()] * len(grid) for member in model.members]
    errors = np.zeros((len(best), len(grid)))
    shares = np.outer(model.shares, np.ones(len(grid)))
    unsettled = len(grid) if changing_groups(model) else 0
    convergence = Convergence(times, tolerance, progress)
    while unsettled > 1:
        level = len(convergence.errors)
        if level > (last_level or MAX_LEVEL):
            raise convergence.failure("the solution still changes on the finest grid")
        if last_level:
            convergence.check_pace(convergence.errors[1:], last_level + 1 - level)
        with convergence.refinement() as report:
            trajectories = attempt(level, grid[:unsettled], report)
        for group, (finer, share) in trajectories.items():
            for i in range(1, unsettled):
                coarser, best[group][i] = best[group][i], finer[i]
                errors[group, i] = (
                    change_between(coarser, finer[i], is_snapshot[i]) if level else np.inf
                )
            if share is not None:
                change = np.abs(share - shares[group, :unsettled])
                errors[group, :unsettled] = np.maximum(errors[group, :unsettled], change)
                shares[group, :unsettled] = share
        convergence.note(errors.max(0))
        unsettled = int(np.flatnonzero(errors.max(0) > tolerance).max(initial=0)) + 1
    parts = [
        Solution(
            tuple(times),
            replace(
                Series.of(grid, trajectory), share=share[None] if model.shares_change else None
            ),
            tuple(trajectory[i] for i in np.flatnonzero(is_snapshot)),
            float(errors.max()),
        )
        for trajectory, share in zip(best, shares / shares.sum(0), strict=True)
    ]
    return Solution.of_members(model, parts)


def change_between(coarse: Distribution, fine: Distribution, is_snapshot: bool) -> float:
    """Returns the largest change in mean, in variance and, at a snapshot, in W1.

    At a snapshot, a change in the share of cooperators counts too if it exceeds its own tolerance.
    """
    change = max(abs(coarse.mean - fine.mean), abs(coarse.variance - fine.variance))
    if not is_snapshot:
        return change
    if (cooperators := abs(coarse.cooperators - fine.cooperators)) > COOPERATORS_TOLERANCE:
        change = max(change, cooperators)
    return max(change, coarse.wasserstein(fine))
