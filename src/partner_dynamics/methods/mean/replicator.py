"""The replicator-mutator equation: fixed strategies that spread by births and deaths.

The particles stand still, and their weights change. A group has particles for its start, and others
for its newcomers if those are drawn from elsewhere.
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

Rules = Mapping[Initial, CompositeRule]  # of one group, by the law that each stands for


class Replicator:
    """The equation on the particles of these rules. The unknowns are those of `BirthDeath`."""

    def __init__(self, model: ModelSpec, rules: Sequence[Rules]) -> None:
        members = list(zip(model.members, rules, strict=True))
        starts = [_weights(own, member.initial) for member, own in members]
        self.births = BirthDeath(
            model, starts, [_weights(own, m.newcomer_initial) for m, own in members]
        )
        nodes = [np.concatenate([rule.nodes for rule in own.values()]) for own in rules]
        system = ParticleSystem(model, nodes, starts)
        self.groups, self._players = system.groups, system.players(system.start)

    def episode(self, state: Array) -> EpisodeByParticles:
        return EpisodeByParticles(self._players, self.births.weights(state))

    def rate(self, state: Array) -> Array:
        return self.births.rate(state, self.episode(state).payoffs())

    def conditions(self, members: Sequence[Array], shares: Array) -> tuple[Array, list[Array]]:
        """The bands of the hops, of which there are none, and the payoffs of each group's
        particles, where those have these masses and the groups these shares."""
        weights = np.concatenate(list(map(np.multiply, shares, members))).clip(0)
        payoffs = EpisodeByParticles(self._players, weights / weights.sum()).payoffs()
        return np.zeros((3, len(weights))), [payoffs[own] for own in self.births.points_of]


def _weights(rules: Rules, law: Initial) -> Array:
    return np.concatenate([rule.weights * (own == law) for own, rule in rules.items()])


def solve(model: ModelSpec, times: Sequence[float], progress: Progress | None = None) -> Solution:
    rules = [
        {law: CompositeRule(law) for law in (m.initial, m.newcomer_initial)} for m in model.members
    ]

    def attempt(steps: Steps, report: Report) -> tuple[list[Solution], list[Array]]:
        equation = Replicator(model, rules)
        births, grid = equation.births, series_times(times)
        states = np.array(
            integrate(equation.rate, births.start, grid, steps, report, births.sizes())
        )
        acts = [equation.episode(state).behaviour() for state in states]
        behaviour = {key: np.array([each[key] for each in acts]) for key in acts[0]}
        densities = np.array([births.densities(state) for state in states])
        shares = births.shares_over_time(states)
        solutions, watched = [], []
        for place, particles in enumerate(births.points_of):
            own, weights = list(rules[place].values()), densities[:, particles]
            found = {
                key: (values[:, particles] * weights).sum(1) for key, values in behaviour.items()
            }
            found |= {} if shares is None else {"share": shares[place]}
            cooperation, masses = behaviour["mutual_cooperation"][:, particles], []
            for rule, nodes in zip(own, slices(len(rule.nodes) for rule in own), strict=True):
                masses.append(rule.spread_out(weights[:, nodes]))
                watched.append(
                    np.stack([weights[:, nodes] / rule.weights, cooperation[:, nodes]], 1)
                )
            solutions.append(_solution(equation.groups[place], own, masses, found, times))
        return solutions, watched

    every_rule = [rule for own in rules for rule in own.values()]
    return refine_particles(attempt, model, times, every_rule, progress)


def _solution(
    group: GroupParticles,
    rules: Sequence[CompositeRule],
    masses: Sequence[Array],
    found: dict[str, Array],
    times: Sequence[float],
) -> Solution:
    """One group's, from each rule's masses at [time, point] and the columns `found` so far."""
    grid, mass = series_times(times), np.hstack(masses)
    probabilities = group.first_probabilities(x := np.concatenate([rule.x for rule in rules]))
    mean, variance = mass @ x, (mass * (x - (mass @ x)[:, None]) ** 2).sum(1)
    policies = profile(dict(zip(group.state_table.states, probabilities, strict=True)), mass.dot)
    columns = {"mean": mean, "variance": variance} | found | {str(q): own for q, own in policies}
    snapshots = []
    for at in np.searchsorted(grid, times):
        parts = [replace(rule.cells, mass=own[at]) for rule, own in zip(rules, masses, strict=True)]
        snapshots.append(Distribution.mixture(parts, [1] * len(parts)))
    for rule, own in zip(rules, masses, strict=True):
        check_tails(rule.cells, own, TOLERANCE)
    series = Series.of_columns(grid, {key: column[None] for key, column in columns.items()})
    return Solution(tuple(times), series, tuple(snapshots), 0)
