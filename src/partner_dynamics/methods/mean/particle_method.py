"""The mean dynamics of any model, by particles, with their accuracy controlled.

The distribution of x does not tell what such a population does. So its series also holds the
behaviour and the policies.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.integrate import LSODA

from partner_dynamics.errors import AccuracyError
from partner_dynamics.learners.discontinuities import update_may_jump
from partner_dynamics.methods.convergence import Convergence, Report
from partner_dynamics.methods.mean.particle_system import GroupParticles, ParticleSystem
from partner_dynamics.methods.mean.quadrature import CompositeRule
from partner_dynamics.methods.refinement import TOLERANCE, change_between
from partner_dynamics.methods.trajectory import Progress, Series, Solution, series_times
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.policy_types import profile
from partner_dynamics.notation import Array

MAX_EVALUATIONS = 200_000  # of the rate, on one level


class Steps(NamedTuple):
    """The time steps of one level."""

    tolerance: float
    most_evaluations: int = MAX_EVALUATIONS


# On each level: where the particles are refined too, and where not.
_STEPS = [Steps(tolerance) for tolerance in np.geomspace(1e-5, 1e-11, 12)]
_EXACT_STEPS = [Steps(tolerance) for tolerance in np.geomspace(1e-6, 1e-12, 5)]
# Every jump of an update costs steps, and each level has over twice as many as the last.
_JUMPING_STEPS = [_STEPS[0]._replace(most_evaluations=MAX_EVALUATIONS // 4), *_STEPS[1:]]


class Track(NamedTuple):
    """The course of one group's particles."""

    probabilities: Array  # at [time, state, particle]
    behaviour: dict[str, Array]  # at [time, particle]

    @property
    def watched(self) -> Array:
        """What the panels must resolve. A fixed strategy shows only in its behaviour."""
        return np.concatenate(
            [self.probabilities, self.behaviour["mutual_cooperation"][:, None]], 1
        )


# Gives each group's solution, and for each rule what its panels must resolve, at
# [time, ..., particle]. One time stands for all, if nothing changes.
ParticleAttempt = Callable[[Steps, Report], tuple[list[Solution], list[Array]]]


def solve(model: ModelSpec, times: Sequence[float], progress: Progress | None = None) -> Solution:
    rules = [CompositeRule(member.initial) for member in model.members]

    def attempt(steps: Steps, report: Report) -> tuple[list[Solution], list[Array]]:
        system = ParticleSystem(model, [own.nodes for own in rules], [own.weights for own in rules])
        course = integrate(system.rate, system.start, series_times(times), steps, report)
        tracks = _tracks(system, course)
        groups = zip(system.groups, rules, tracks, strict=True)
        return [_solution(*group, times) for group in groups], [track.watched for track in tracks]

    return refine_particles(attempt, model, times, rules, progress)


def refine_particles(
    attempt: ParticleAttempt,
    model: ModelSpec,
    times: Sequence[float],
    rules: Sequence[CompositeRule],
    progress: Progress | None,
) -> Solution:
    """Solves with more particles and smaller steps each time, until nothing changes."""
    is_exact = all(own.is_exact for own in rules)  # then only the time steps can err
    jumps = any(update_may_jump(member.learning) for member in model.members)
    levels = _EXACT_STEPS if is_exact else _JUMPING_STEPS if jumps else _STEPS
    convergence = Convergence(times, TOLERANCE, progress)
    grid, coarser = series_times(times), None
    roughness: list[float] = []  # by level; it falls more steadily than the changes do
    for level, steps in enumerate(levels):
        convergence.check_pace(roughness, len(levels) - level)
        with convergence.refinement() as report:
            finer, watched = attempt(steps, report)
        if is_exact and len(watched[0]) == 1:
            return Solution.of_members(model, finer)
        changes = _changes(model, coarser, finer) if coarser else np.full_like(grid, np.inf)
        panels = (rule.errors(own).sum() for rule, own in zip(rules, watched, strict=True))
        roughness.append(max(panels) / 5)  # their estimate errs on the safe side
        if changes.max() <= TOLERANCE and roughness[-1] <= TOLERANCE:
            error = float(changes.max())
            return Solution.of_members(model, [replace(own, error=error) for own in finer])
        changes[-1] = max(changes[-1], roughness[-1])  # which has no time of its own
        convergence.note(changes)
        for rule, own in zip(rules, watched, strict=True):
            rule.refine(own, TOLERANCE)
        coarser = finer
    raise convergence.failure("the solution still changes with the most particles and steps")


def integrate(
    rate: Callable[[Array], Array],
    start: Array,
    times: Array,
    steps: Steps,
    report: Report,
    sizes: Array | float = 1.0,
) -> list[Array]:
    """The unknowns at each time, or just once if they never change. Below their `sizes`, the
    tolerance is absolute.

    LSODA turns to implicit steps where the dynamics are stiff, as those of Q-learners are.
    """
    course = [start]
    if not len(start) or not times[-1]:
        return course

    def reported_rate(time: float, unknowns: Array) -> Array:
        report(time / times[-1])
        return rate(unknowns)

    solver = LSODA(
        reported_rate, 0, start, times[-1], rtol=steps.tolerance, atol=steps.tolerance * sizes
    )
    while len(course) < len(times):
        with np.errstate(all="ignore"):  # failure is reported below
            failure = solver.step()
        if failure or not np.isfinite(solver.y).all():
            raise AccuracyError(f"time stepping fails at t = {solver.t:.6g}")
        if solver.nfev > steps.most_evaluations:
            raise AccuracyError(
                f"it needs too many time steps to get past t = {solver.t:.4g}, as it can if agents "
                "keep flipping or if their update jumps"
            )
        if len(passed := times[len(course) : np.searchsorted(times, solver.t, "right")]):
            course += list(solver.dense_output()(passed).T)
    return course


def _tracks(system: ParticleSystem, course: list[Array]) -> list[Track]:
    for unknowns in course:
        system.check(unknowns)
    probabilities = zip(*map(system.probabilities, course), strict=True)
    acts = [system.episode(unknowns).behaviour() for unknowns in course]
    behaviour = {key: np.array([each[key] for each in acts]) for key in acts[0]}
    return [
        Track(np.array(own), {key: values[:, particles] for key, values in behaviour.items()})
        for own, particles in zip(probabilities, system.particles_of, strict=True)
    ]


def _solution(
    group: GroupParticles, panels: CompositeRule, track: Track, times: Sequence[float]
) -> Solution:
    """One group's solution. A track of one time holds for all of them."""
    grid, rows = series_times(times), []
    snapshots = dict.fromkeys(times, group.member.initial_distribution())
    for time, probabilities in zip(grid, track.probabilities, strict=False):
        has_moved = time > 0 and group.member.learns
        points = (
            panels.interpolate(probabilities) if has_moved else group.first_probabilities(panels.x)
        )
        mean = panels.mass @ points[0]
        row = {"mean": mean, "variance": panels.mass @ (points[0] - mean) ** 2}
        learned = profile(dict(zip(group.state_table.states, points, strict=True)), panels.mass.dot)
        rows.append(row | {str(quantity): value for quantity, value in learned})
        if has_moved and time in snapshots:
            snapshots[time] = panels.distribution(points[0])
    found = {key: values @ panels.weights for key, values in track.behaviour.items()}
    found |= {key: np.array([row[key] for row in rows]) for key in rows[0]}
    columns = {key: np.resize(values, (1, len(grid))) for key, values in found.items()}
    series = Series.of_columns(grid, columns)
    return Solution(tuple(times), series, tuple(snapshots.values()), 0)


def _changes(model: ModelSpec, coarser: list[Solution], finer: list[Solution]) -> Array:
    """By time, the largest in W1, moments, behaviour or a state's mean; a payoff's by its range."""
    grid, payoffs = finer[0].series.times, np.ptp(model.game.payoffs) + model.switching_cost
    largest, snapshots = np.zeros(len(grid)), np.searchsorted(grid, finer[0].times)
    for coarse, fine in zip(coarser, finer, strict=True):
        for at, one, other in zip(snapshots, coarse.snapshots, fine.snapshots, strict=True):
            largest[at] = max(largest[at], change_between(one, other, is_snapshot=True))
        then, now = coarse.series.columns(), fine.series.columns()
        for key in (key for key in now if " " not in key or " mean" in key):
            change = np.nan_to_num(np.abs(now[key] - then[key])).ravel()
            largest = np.maximum(largest, change / (payoffs or 1) if key == "payoff" else change)
    return largest
