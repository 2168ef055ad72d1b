"""The paper's noise-free continuity equation, ∂ρ/∂t = −∂z(2α E[U] ρ).

Atoms and the edges of cells follow the characteristics, and each cell keeps its mass. This needs
a model in which one strategy describes an agent.
"""

from collections.abc import Sequence

import numpy as np

from partner_dynamics.episode.by_types.moments import moments_by_group
from partner_dynamics.episode.by_types.type_episode import episode_by_types
from partner_dynamics.errors import AccuracyError
from partner_dynamics.learners.discontinuities import boundaries
from partner_dynamics.methods.applicability import is_stiff
from partner_dynamics.methods.convergence import Report
from partner_dynamics.methods.mean.characteristics import ByReturns, ByU, Flow, Sliding
from partner_dynamics.methods.refinement import (
    TOLERANCE,
    GroupTrajectory,
    moving_groups,
    refine,
    static_weights,
)
from partner_dynamics.methods.time_stepping import System
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, slices

COARSEST = 250  # cells
MAX_CELLS = 64_000
SLIDING_TOLERANCE = 1e-3  # at a jump, half the error takes four times the work


def solve(model: ModelSpec, times: Sequence[float], progress: Progress | None = None) -> Solution:
    attempts = _Attempts(model, times[-1])
    tolerance = SLIDING_TOLERANCE if attempts.sliding else TOLERANCE
    return refine(attempts, model, times, progress, tolerance, attempts.last_level)


class _Attempts:
    """Solves on one level at a time, and halves all cells from one level to the next.

    The agents of a stiff group may flip one by one for a long time. After level 1, only the cells
    in which they do are halved.
    """

    def __init__(self, model: ModelSpec, duration: float) -> None:
        self._model, self._moments = model, moments_by_group(model)
        self._edges: dict[int, Array] = {}  # of stiff groups, for the next level
        self._repelled_mass: dict[int, float] = {}  # of sliding groups, on the last level
        members = {group: model.members[group] for group in moving_groups(model)}
        self.sliding = [group for group, member in members.items() if boundaries(member.learning)]
        smooth = (group for group in members if group not in self.sliding)
        self._stiff = [group for group in smooth if is_stiff(members[group], duration)]
        halves_all = len(self._stiff) < len(members)
        self.last_level = int(np.log2(MAX_CELLS / COARSEST)) if halves_all else None

    def __call__(self, level: int, times: Array, report: Report) -> dict[int, GroupTrajectory]:
        model, flows = self._model, dict[int, Flow]()
        for group in moving_groups(model):
            member, edges = model.members[group], self._edges.get(group)
            if edges is not None and len(edges) > MAX_CELLS:
                raise AccuracyError(f"the tolerance needs more than {MAX_CELLS} cells")
            edges = member.initial.edges(COARSEST * 2**level) if edges is None else edges
            if group in self.sliding:
                flows[group] = Sliding(model, group, self._moments[group], edges, level)
            else:
                kind = ByU if member.learning.step else ByReturns
                flows[group] = kind(model, group, self._moments[group], edges)
        trajectories = _integrate_flows(model, flows, self._stiff + self.sliding, times, report)
        for group, flow in flows.items():
            if isinstance(flow, Sliding):
                self._check_repelled(group, flow.repelled_mass)
        if level:
            self._edges = {
                group: flows[group].refined_edges(trajectories[group]) for group in self._stiff
            }
        return {
            g: GroupTrajectory([*map(flow.distribution, trajectories[g])])
            for g, flow in flows.items()
        }

    def _check_repelled(self, group: int, repelled_mass: float) -> None:
        """Raises AccuracyError if mass stays at a policy's jump while both sides repel it.

        Agents that merely start near the jump are harmless. Their mass in the layer halves when the
        layer does, so only a mass that fails to shrink from one level to the next is refused.
        """
        if repelled_mass > max(SLIDING_TOLERANCE, 0.8 * self._repelled_mass.get(group, np.inf)):
            raise AccuracyError(
                f"{repelled_mass:.0%} of the agents are at the jump of their policy when both "
                "sides lead away from it, and noise decides where they go, however small the "
                "learning rate"
            )
        self._repelled_mass[group] = repelled_mass


def _integrate_flows(
    model: ModelSpec, flows: dict[int, Flow], stiff: list[int], times: Array, report: Report
) -> dict[int, Array]:
    """Integrates all flows together. Returns each group's states, shape (times, unknowns)."""
    parts = dict(zip(flows, slices(len(flow.start) for flow in flows.values()), strict=True))
    # How far the Jacobian's bands reach from its diagonal.
    reach = max((flows[group].unknowns - 1 for group in stiff), default=0)
    episode = episode_by_types(model)
    weights = static_weights(model, episode.types)

    def field(state: Array) -> tuple[dict[int, tuple[Array, Array]], Array]:
        """Returns each group's strategies and basis, and the population's weights of types."""
        points = {group: flow.points(state[parts[group]]) for group, flow in flows.items()}
        for group, (_, basis) in points.items():
            weights[group] = flows[group].trapezoid @ basis
        return points, episode.weights(weights)

    def rate(state: Array) -> Array:
        points, population = field(state)
        return np.concatenate(
            [flow.velocity(state[parts[g]], *points[g], population) for g, flow in flows.items()]
        )

    def jacobian(state: Array) -> Array:  # leaves out the feedback through the population
        bands = np.zeros((2 * reach + 1, len(state)))
        for group in stiff:
            columns = parts[group]
            bands[:, columns] = _pointwise(flows[group], state[columns], field(state)[1], reach)
        return bands

    start = np.concatenate([flow.start for flow in flows.values()])
    states = System(start, rate, jacobian, (reach, reach)).integrate(times, report, atol=1e-7)
    return {group: states[:, part] for group, part in parts.items()}


def _pointwise(flow: Flow, state: Array, population: Array, reach: int) -> Array:
    """Returns the Jacobian's bands, shape (2·reach + 1, unknowns), by finite differences.

    They hold only the derivatives among the unknowns of one and the same point.
    """
    bands, step, count = np.zeros((2 * reach + 1, len(state))), 1e-7, flow.unknowns
    usual = flow.velocity(state, *flow.points(state), population)
    for value in range(count):
        moved = state.copy()
        moved[value::count] += step
        slopes = (flow.velocity(moved, *flow.points(moved), population) - usual) / step
        bands[reach - value : reach - value + count, value::count] = slopes.reshape(-1, count).T
    return bands
