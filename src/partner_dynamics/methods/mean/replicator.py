"""The replicator-mutator equation: fixed strategies under selection, by births and deaths.

The particles stand still, and their weights change. A group has particles for its initial
distribution, and further ones for its newcomers if they are drawn from another distribution.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from partner_dynamics.episode.by_particles.particle_episode import EpisodeByParticles
from partner_dynamics.methods.birth_death import BirthDeath, check_tails
from partner_dynamics.methods.convergence import Report
from partner_dynamics.methods.mean.particle_method import Steps, integrate, refine_particles
from partner_dynamics.methods.mean.particle_system import GroupParticles, ParticleSystem
from partner_dynamics.methods.mean.quadrature import CompositeRule
from partner_dynamics.methods.refinement import TOLERANCE
from partner_dynamics.methods.trajectory import Progress, Series, Solution, series_times
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.initial import Initial
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.policy_types import profile
from partner_dynamics.notation import Array, slices

Rules = Mapping[Initial, CompositeRule]  # one group's quadrature rules, by distribution


class Replicator:
    """The equation on the nodes of these quadrature rules, with the unknowns of `BirthDeath`."""

    def __init__(self, model: ModelSpec, rules: Sequence[Rules]) -> None:
        members = list(zip(model.members, rules, strict=True))
        initial = [_weights(group_rules, member.initial) for member, group_rules in members]
        self.births = BirthDeath(
            model,
            initial,
            [_weights(group_rules, m.newcomer_initial) for m, group_rules in members],
        )
        nodes = [
            np.concatenate([rule.nodes for rule in group_rules.values()]) for group_rules in rules
        ]
        system = ParticleSystem(model, nodes, initial)
        self.groups, self._players = system.groups, system.players(system.start)

    def episode(self, state: Array) -> EpisodeByParticles:
        return EpisodeByParticles(self._players, self.births.weights(state))

    def rate(self, state: Array) -> Array:
        return self.births.rate(state, self.episode(state).payoffs())

    def transitions_and_payoffs(
        self, members: Sequence[Array], shares: Array
    ) -> tuple[Array, list[Array]]:
        """Returns the bands of the transition rates, and the payoffs of each group's particles.

        `members` holds each group's masses. The bands, shape (3, particles), are 0: nobody learns.
        """
        weights = np.concatenate(list(map(np.multiply, shares, members))).clip(0)
        payoffs = EpisodeByParticles(self._players, weights / weights.sum()).payoffs()
        return np.zeros((3, len(weights))), [payoffs[points] for points in self.births.points_of]


def _weights(rules: Rules, initial: Initial) -> Array:
    """Returns the weights that one of a group's distributions puts on all of its particles."""
    return np.concatenate([rule.weights * (key == initial) for key, rule in rules.items()])


def solve(model: ModelSpec, times: Sequence[float], progress: Progress | None = None) -> Solution:
    rules = [{initial: CompositeRule(initial) for initial in m.initials} for m in model.members]

    def attempt(steps: Steps, report: Report) -> tuple[list[Solution], list[Array]]:
        equation = Replicator(model, rules)
        births, grid = equation.births, series_times(times)
        states = np.array(
            integrate(equation.rate, births.start, grid, steps, report, births.tolerance_scales())
        )
        by_time = [equation.episode(state).behaviour() for state in states]
        behaviour = {key: np.array([each[key] for each in by_time]) for key in by_time[0]}
        densities = np.array([births.densities(state) for state in states])
        shares = births.shares_over_time(states)
        solutions, watched = [], []
        for group, particles in enumerate(births.points_of):
            group_rules, weights = list(rules[group].values()), densities[:, particles]
            columns = {
                key: (values[:, particles] * weights).sum(1) for key, values in behaviour.items()
            }
            columns |= {} if shares is None else {"share": shares[group]}
            cooperation, masses = behaviour["mutual_cooperation"][:, particles], []
            for rule, nodes in zip(
                group_rules, slices(len(rule.nodes) for rule in group_rules), strict=True
            ):
                masses.append(rule.masses_at_points(weights[:, nodes]))
                watched.append(
                    np.stack([weights[:, nodes] / rule.weights, cooperation[:, nodes]], 1)
                )
            solutions.append(_solution(equation.groups[group], group_rules, masses, columns, times))
        return solutions, watched

    every_rule = [rule for by_initial in rules for rule in by_initial.values()]
    return refine_particles(attempt, model, times, every_rule, progress)


def _solution(
    group: GroupParticles,
    rules: Sequence[CompositeRule],
    masses: Sequence[Array],
    measured: dict[str, Array],
    times: Sequence[float],
) -> Solution:
    """Returns one group's solution, from each rule's masses with shape (times, points).

    `measured` has the columns of the series that are already known, each with shape (times,).
    """
    grid, mass = series_times(times), np.hstack(masses)
    probabilities = group.first_probabilities(x := np.concatenate([rule.x for rule in rules]))
    mean, variance = mass @ x, (mass * (x - (mass @ x)[:, None]) ** 2).sum(1)
    policies = profile(dict(zip(group.state_table.states, probabilities, strict=True)), mass.dot)
    columns = {"mean": mean, "variance": variance} | measured | {str(q): v for q, v in policies}
    snapshots = []
    for at in np.searchsorted(grid, times):
        parts = [replace(rule.cells, mass=m[at]) for rule, m in zip(rules, masses, strict=True)]
        snapshots.append(Distribution.mixture(parts, [1] * len(parts)))
    for rule, rule_mass in zip(rules, masses, strict=True):
        check_tails(rule.cells, rule_mass, TOLERANCE)
    series = Series.of_columns(grid, {key: column[None] for key, column in columns.items()})
    return Solution(tuple(times), series, tuple(snapshots), 0)
