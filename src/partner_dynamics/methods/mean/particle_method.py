"""The mean dynamics of any model, by particles, with their accuracy controlled.

The distribution of x does not tell what such a population does. So its series also holds the
behaviour and the policies.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.integrate import LSODA

from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.mean.particle_system import GroupParticles, ParticleSystem
from partner_dynamics.methods.mean.quadrature import CompositeRule
from partner_dynamics.methods.refinement import TOLERANCE, change_between, level_progress
from partner_dynamics.methods.trajectory import Progress, Series, Solution, series_times
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.policy_types import profile
from partner_dynamics.model.states import PairStates
from partner_dynamics.notation import Array

# The tolerance of the time steps on each level: where the particles are refined too, and where not.
_STEPS = np.geomspace(1e-5, 1e-11, 12)
_EXACT_STEPS = np.geomspace(1e-6, 1e-12, 5)
MAX_PAIRS = 2e8  # of particles, over all rounds and moves, which bounds memory
MAX_EVALUATIONS = 200_000  # of the rate, on one level


class Track(NamedTuple):
    """The course of one group's particles."""

    chances: Array  # at [time, state, particle]
    behaviour: dict[str, Array]  # at [time, particle]

    @property
    def watched(self) -> Array:
        """What the panels must resolve. A fixed strategy shows only in its behaviour."""
        return np.concatenate([self.chances, self.behaviour["mutual_cooperation"][:, None]], 1)


def solve(model: ModelSpec, times: Sequence[float], progress: Progress | None = None) -> Solution:
    """Solves with more particles and smaller steps each time, until nothing changes."""
    panels = [CompositeRule(member.initial) for member in model.members]
    is_exact = all(own.is_exact for own in panels)  # so that only the time steps can err
    grid, coarser = series_times(times), None
    for level, tolerance in enumerate(_EXACT_STEPS if is_exact else _STEPS):
        system = _system(model, panels)
        course = _course(system, grid, tolerance, level_progress(progress, level))
        tracks = _tracks(system, course)
        finer = [
            _solution(*group, times) for group in zip(system.groups, panels, tracks, strict=True)
        ]
        if is_exact and len(course) == 1:
            return Solution.of_members(model, finer)
        change = _change(model, coarser, finer) if coarser else np.inf
        roughest = max(own.errors(t.watched).sum() for own, t in zip(panels, tracks, strict=True))
        if change <= TOLERANCE and roughest <= 5 * TOLERANCE:
            return Solution.of_members(model, [replace(own, error=change) for own in finer])
        for own, track in zip(panels, tracks, strict=True):
            own.refine(track.watched, TOLERANCE)
        coarser = finer
    raise AccuracyError("the solution still changes as its particles and steps are refined")


def _system(model: ModelSpec, panels: list[CompositeRule]) -> ParticleSystem:
    count, pairs = sum(len(own.nodes) for own in panels), PairStates(model)
    kept_rounds = 1 if model.matching == "persistent" else model.rounds
    if count**2 * (kept_rounds * len(pairs) + 5 * len(pairs.moves)) > MAX_PAIRS:
        raise AccuracyError(f"the tolerance needs {count:,} particles or more, which is too many")
    return ParticleSystem(model, [own.nodes for own in panels], [own.weights for own in panels])


def _course(
    system: ParticleSystem, times: Array, tolerance: float, progress: Progress
) -> list[Array]:
    """The unknowns at each time, or just once if they never change.

    LSODA turns to implicit steps where the dynamics are stiff, as those of Q-learners are.
    """
    course = [system.start]
    if not len(system.start) or not times[-1]:
        return course
    solver = LSODA(
        lambda _, y: system.rate(y), 0, system.start, times[-1], rtol=tolerance, atol=tolerance
    )
    while len(course) < len(times):
        with np.errstate(all="ignore"):  # failure is reported below
            failure = solver.step()
        if failure or solver.nfev > MAX_EVALUATIONS or not np.isfinite(solver.y).all():
            raise AccuracyError(f"time stepping fails at t = {solver.t:.6g}")
        if len(passed := times[len(course) : np.searchsorted(times, solver.t, "right")]):
            course += list(solver.dense_output()(passed).T)
        progress(solver.t / times[-1])
    return course


def _tracks(system: ParticleSystem, course: list[Array]) -> list[Track]:
    for unknowns in course:
        system.check(unknowns)
    chances = zip(*map(system.chances, course), strict=True)
    acts = [system.episode(unknowns).behaviour() for unknowns in course]
    behaviour = {key: np.array([each[key] for each in acts]) for key in acts[0]}
    return [
        Track(np.array(own), {key: values[:, particles] for key, values in behaviour.items()})
        for own, particles in zip(chances, system.particles_of, strict=True)
    ]


def _solution(
    group: GroupParticles, panels: CompositeRule, track: Track, times: Sequence[float]
) -> Solution:
    """One group's solution. A track of one time holds for all of them."""
    grid, rows = series_times(times), []
    snapshots = dict.fromkeys(times, group.member.first_distribution())
    for time, chances in zip(grid, track.chances, strict=False):
        has_moved = time > 0 and group.member.learns
        points = panels.interpolate(chances) if has_moved else group.first_chances(panels.x)
        mean = panels.mass @ points[0]
        row = {"mean": mean, "variance": panels.mass @ (points[0] - mean) ** 2}
        learned = profile(dict(zip(group.chart.states, points, strict=True)), panels.mass.dot)
        rows.append(row | {str(quantity): value for quantity, value in learned})
        if has_moved and time in snapshots:
            snapshots[time] = panels.distribution(points[0])
    found = {key: values @ panels.weights for key, values in track.behaviour.items()}
    found |= {key: np.array([row[key] for row in rows]) for key in rows[0]}
    columns = {key: np.resize(values, (1, len(grid))) for key, values in found.items()}
    series = Series(grid, columns.pop("mean"), columns.pop("variance"), columns)
    return Solution(tuple(times), series, tuple(snapshots.values()), 0)


def _change(model: ModelSpec, coarser: list[Solution], finer: list[Solution]) -> float:
    """The largest change in W1, moments, behaviour or a state's mean; a payoff's by its range."""
    changes, payoffs = [0.0], np.ptp(model.game.payoffs) + model.switching_cost
    for coarse, fine in zip(coarser, finer, strict=True):
        for one, other in zip(coarse.snapshots, fine.snapshots, strict=True):
            changes.append(change_between(one, other, is_snapshot=True))
        then, now = coarse.series.columns(), fine.series.columns()
        for key in (key for key in now if " " not in key or " mean" in key):
            change = np.nan_to_num(np.abs(now[key] - then[key])).max()
            changes.append(change / (payoffs or 1) if key == "payoff" else change)
    return float(max(changes))
