"""Solves the mean dynamics of any model by particles, and controls their accuracy.

The distribution of x alone does not determine how such a population behaves, so its series also
holds the behaviour and the policies.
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
    """The tolerance of one level's time steps, and its limit on evaluations of the rate."""

    tolerance: float
    most_evaluations: int = MAX_EVALUATIONS


# The steps on each level, if the particles are refined too, and if they are already exact.
_STEPS = [Steps(tolerance) for tolerance in np.geomspace(1e-5, 1e-11, 12)]
_EXACT_STEPS = [Steps(tolerance) for tolerance in np.geomspace(1e-6, 1e-12, 5)]
# Every discontinuity of an update costs steps, and each level has over twice as many as the last.
# So the first level gets a lower limit, and a hopeless solve fails early.
_JUMPING_STEPS = [_STEPS[0]._replace(most_evaluations=MAX_EVALUATIONS // 4), *_STEPS[1:]]


class Track(NamedTuple):
    """The trajectory of one group's particles."""

    probabilities: Array  # shape (times, states, particles)
    behaviour: dict[str, Array]  # each of shape (times, particles)

    @property
    def watched(self) -> Array:
        """The quantities that the panels must resolve, with shape (times, states + 1, particles).

        The last is mutual cooperation, since only behaviour can show an error for fixed strategies.
        """
        return np.concatenate(
            [self.probabilities, self.behaviour["mutual_cooperation"][:, None]], 1
        )


# Solves one level. Returns each group's solution, and for each quadrature rule the quantities that
# its panels must resolve, shape (times, ..., particles). If nothing changes, there is one time.
ParticleAttempt = Callable[[Steps, Report], tuple[list[Solution], list[Array]]]


def solve(model: ModelSpec, times: Sequence[float], progress: Progress | None = None) -> Solution:
    rules = [CompositeRule(member.initial) for member in model.members]

    def attempt(steps: Steps, report: Report) -> tuple[list[Solution], list[Array]]:
        system = ParticleSystem(model, [r.nodes for r in rules], [r.weights for r in rules])
        trajectory = integrate(system.rate, system.start, series_times(times), steps, report)
        tracks = _tracks(system, trajectory)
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
    """Solves with ever more particles and smaller time steps, until within the tolerance."""
    is_exact = all(rule.is_exact for rule in rules)  # then only the time steps can err
    jumps = any(update_may_jump(member.learning) for member in model.members)
    levels = _EXACT_STEPS if is_exact else _JUMPING_STEPS if jumps else _STEPS
    convergence = Convergence(times, TOLERANCE, progress)
    grid, coarser = series_times(times), None
    roughness: list[float] = []  # the panels' error by level; it falls more steadily than changes
    for level, steps in enumerate(levels):
        convergence.check_pace(roughness, len(levels) - level)
        with convergence.refinement() as report:
            finer, watched = attempt(steps, report)
        if is_exact and len(watched[0]) == 1:
            return Solution.of_members(model, finer)
        changes = _changes(model, coarser, finer) if coarser else np.full_like(grid, np.inf)
        panels = (rule.errors(values).sum() for rule, values in zip(rules, watched, strict=True))
        roughness.append(max(panels) / 5)  # their estimate errs on the safe side
        if changes.max() <= TOLERANCE and roughness[-1] <= TOLERANCE:
            error = float(changes.max())
            return Solution.of_members(model, [replace(part, error=error) for part in finer])
        changes[-1] = max(changes[-1], roughness[-1])  # the panels' error counts at the last time
        convergence.note(changes)
        for rule, values in zip(rules, watched, strict=True):
            rule.refine(values, TOLERANCE)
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
    """Returns the unknowns at each time, or only at t = 0 if there are none or no time passes.

    The tolerance is absolute for unknowns below their `sizes`, and relative above. LSODA switches
    to implicit steps where the dynamics are stiff, as those of Q-learners are.
    """
    trajectory = [start]
    if not len(start) or not times[-1]:
        return trajectory

    def reported_rate(time: float, unknowns: Array) -> Array:
        report(time / times[-1])
        return rate(unknowns)

    solver = LSODA(
        reported_rate, 0, start, times[-1], rtol=steps.tolerance, atol=steps.tolerance * sizes
    )
    while len(trajectory) < len(times):
        with np.errstate(all="ignore"):  # failure is reported below
            failure = solver.step()
        if failure or not np.isfinite(solver.y).all():
            raise AccuracyError(f"time stepping fails at t = {solver.t:.6g}")
        if solver.nfev > steps.most_evaluations:
            raise AccuracyError(
                f"it needs too many time steps to get past t = {solver.t:.4g}, as it can if agents "
                "keep flipping or if their update jumps"
            )
        if len(passed := times[len(trajectory) : np.searchsorted(times, solver.t, "right")]):
            trajectory += list(solver.dense_output()(passed).T)
    return trajectory


def _tracks(system: ParticleSystem, trajectory: list[Array]) -> list[Track]:
    for unknowns in trajectory:
        system.check(unknowns)
    probabilities = zip(*map(system.probabilities, trajectory), strict=True)
    by_time = [system.episode(unknowns).behaviour() for unknowns in trajectory]
    behaviour = {key: np.array([each[key] for each in by_time]) for key in by_time[0]}
    return [
        Track(np.array(of_group), {key: values[:, particles] for key, values in behaviour.items()})
        for of_group, particles in zip(probabilities, system.particles_of, strict=True)
    ]


def _solution(
    group: GroupParticles, panels: CompositeRule, track: Track, times: Sequence[float]
) -> Solution:
    """Returns one group's solution. A track with a single time holds for all times."""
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
    measured = {key: values @ panels.weights for key, values in track.behaviour.items()}
    measured |= {key: np.array([row[key] for row in rows]) for key in rows[0]}
    columns = {key: np.resize(values, (1, len(grid))) for key, values in measured.items()}
    series = Series.of_columns(grid, columns)
    return Solution(tuple(times), series, tuple(snapshots.values()), 0)


def _changes(model: ModelSpec, coarser: list[Solution], finer: list[Solution]) -> Array:
    """Returns the largest change between two levels at each time of the series.

    It covers W1, the moments, the shares, the behaviour and each state's mean probability. The
    payoff's change is relative to the range of payoffs.
    """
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
