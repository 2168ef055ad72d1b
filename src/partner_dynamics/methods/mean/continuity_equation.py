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
    """Halves all cells from one level to the next. A stiff group, whose agents may flip one by one
    for a long time, soon has only those halved in which they do."""

    def __init__(self, model: ModelSpec, duration: float) -> None:
        self._model, self._moments = model, moments_by_group(model)
        self._edges: dict[int, Array] = {}  # of stiff groups, for the next level
        self._torn: dict[int, float] = {}  # of sliding groups, on the last level
        members = {place: model.members[place] for place in moving_groups(model)}
        self.sliding = [place for place, own in members.items() if boundaries(own.learning)]
        smooth = (place for place in members if place not in self.sliding)
        self._stiff = [place for place in smooth if is_stiff(members[place], duration)]
        halves_all = len(self._stiff) < len(members)
        self.last_level = int(np.log2(MAX_CELLS / COARSEST)) if halves_all else None

    def __call__(self, level: int, times: Array, report: Report) -> dict[int, GroupTrajectory]:
        model, flows = self._model, dict[int, Flow]()
        for place in moving_groups(model):
            member, edges = model.members[place], self._edges.get(place)
            if edges is not None and len(edges) > MAX_CELLS:
                raise AccuracyError(f"the tolerance needs more than {MAX_CELLS} cells")
            edges = member.initial.edges(COARSEST * 2**level) if edges is None else edges
            if place in self.sliding:
                flows[place] = Sliding(model, place, self._moments[place], edges, level)
            else:
                kind = ByU if member.learning.step else ByReturns
                flows[place] = kind(model, place, self._moments[place], edges)
        courses = _courses(model, flows, self._stiff + self.sliding, times, report)
        for place, flow in flows.items():
            if isinstance(flow, Sliding):
                self._check_parting(place, flow.torn)
        if level:
            self._edges = {
                place: flows[place].closer_edges(courses[place]) for place in self._stiff
            }
        return {
            p: GroupTrajectory([*map(flow.distribution, courses[p])]) for p, flow in flows.items()
        }

    def _check_parting(self, place: int, torn: float) -> None:
        """Refuses agents that stay torn. Of those that merely start near, half a layer has half."""
        if torn > max(SLIDING_TOLERANCE, 0.8 * self._torn.get(place, np.inf)):
            raise AccuracyError(
                f"{torn:.0%} of the agents are at the jump of their policy when both sides "
                "lead away from it, and luck decides where they go, however small the learning rate"
            )
        self._torn[place] = torn


def _courses(
    model: ModelSpec, flows: dict[int, Flow], stiff: list[int], times: Array, report: Report
) -> dict[int, Array]:
    """Each group's unknowns at each time."""
    parts = dict(zip(flows, slices(len(flow.start) for flow in flows.values()), strict=True))
    # How far the Jacobian's bands reach from its diagonal.
    reach = max((flows[place].unknowns - 1 for place in stiff), default=0)
    episode = episode_by_types(model)
    weights = static_weights(model, episode.types)

    def field(state: Array) -> tuple[dict[int, tuple[Array, Array]], Array]:
        """Each group's points, and the weights of the population."""
        points = {place: flow.points(state[parts[place]]) for place, flow in flows.items()}
        for place, (_, basis) in points.items():
            weights[place] = flows[place].trapezoid @ basis
        return points, episode.weights(weights)

    def rate(state: Array) -> Array:
        points, population = field(state)
        return np.concatenate(
            [flow.velocity(state[parts[p]], *points[p], population) for p, flow in flows.items()]
        )

    def jacobian(state: Array) -> Array:  # leaves out the feedback through the population
        bands = np.zeros((2 * reach + 1, len(state)))
        for place in stiff:
            own = parts[place]
            bands[:, own] = _pointwise(flows[place], state[own], field(state)[1], reach)
        return bands

    start = np.concatenate([flow.start for flow in flows.values()])
    states = System(start, rate, jacobian, (reach, reach)).integrate(times, report, atol=1e-7)
    return {place: states[:, part] for place, part in parts.items()}


def _pointwise(flow: Flow, state: Array, population: Array, reach: int) -> Array:
    """The Jacobian's bands within each point's own unknowns, by finite differences."""
    bands, step, count = np.zeros((2 * reach + 1, len(state))), 1e-7, flow.unknowns
    usual = flow.velocity(state, *flow.points(state), population)
    for own in range(count):
        moved = state.copy()
        moved[own::count] += step
        slopes = (flow.velocity(moved, *flow.points(moved), population) - usual) / step
        bands[reach - own : reach - own + count, own::count] = slopes.reshape(-1, count).T
    return bands
