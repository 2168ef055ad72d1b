"""Particles that learn as agents do on average, to first order in the learning rate:

    dv/dt = n·(x·Δv(action 1, Ḡ₁) + (1 − x)·Δv(action 0, Ḡ₀)).

The learner's values v have shape (values, states, particles). Here n is how often an agent chooses
in a state per episode, and Ḡ is an action's mean return. Nothing else about an episode matters,
since the update Δv is affine in the return.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from partner_dynamics.episode.by_particles.particle_episode import (
    ActionReturns,
    EpisodeByParticles,
    rounds_followed,
)
from partner_dynamics.episode.by_particles.players import Players
from partner_dynamics.episode.by_particles.steady_state import EndlessPairs
from partner_dynamics.episode.pair_states import pair_states
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.refinement import TOLERANCE
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import StateTable, state_tables
from partner_dynamics.notation import Array, logit, sigmoid, slices

MAX_PAIRS = 2e8  # of particles, over all rounds and states, which bounds memory
_MARGIN = 1e-12  # by which a learner that moves x itself is kept off 0 and 1


class GroupParticles:
    """One group's particles. The unknowns are their values, shape (values, states, particles).

    If the value is a probability that moves by U, the unknown is its logit, which keeps its
    precision near 0 and 1.
    """

    def __init__(self, member: ModelSpec, state_table: StateTable, x: Array) -> None:
        self.member, self.state_table, learning = member, state_table, member.learning
        initial_x = self._initial_x(x)
        self._first, self._can_move = (
            learning.initial_probability(initial_x),
            learning.can_move(initial_x),
        )
        self._by_logit = bool(learning.step) and not learning.in_logit
        values = learning.start(np.where(self._can_move, initial_x, 0.5))
        if not member.learns:
            values = values[:0]  # no unknowns
        self._shape = values.shape
        self.start = np.ravel(logit(values) if self._by_logit else values)
        # Matrices of shape (states, choices), which sum the choices that `EpisodeByParticles` tells
        # apart into the states in which the learner makes them.
        rows = np.arange(len(state_table.states))[:, None]
        self._playing = (rows == state_table.playing) * 1.0
        self._staying = (rows == state_table.staying.T.ravel()) * (rows > 0) * 1.0

    def _initial_x(self, x: Array) -> Array:
        """Returns the initial x, shape (states, agents). In a state for staying it is 1/2."""
        return np.array(
            [x if s.choice == "x" else np.full_like(x, 0.5) for s in self.state_table.states]
        )

    def first_probabilities(self, x: Array) -> Array:
        """Returns the probabilities of agents that start at x, with shape (states, agents)."""
        return self.member.learning.initial_probability(self._initial_x(x))

    def values(self, unknowns: Array) -> Array:
        values = unknowns.reshape(self._shape)
        return sigmoid(values).clip(_MARGIN, 1 - _MARGIN) if self._by_logit else values

    def probabilities(self, unknowns: Array) -> Array:
        """Returns the probabilities of cooperating or staying, with shape (states, particles)."""
        if not self.member.learns:
            return self._first
        probabilities = self.member.learning.probability(self.values(unknowns))
        return np.where(self._can_move, probabilities, self._first)

    def rate(self, unknowns: Array, playing: ActionReturns, staying: ActionReturns) -> Array:
        """Returns the unknowns' time derivative, given the returns of playing and of staying."""
        values, learning = self.values(unknowns), self.member.learning
        count, first, second = (
            self._playing @ play + self._staying @ stay.reshape(-1, play.shape[1])
            for play, stay in zip(playing, staying, strict=True)
        )
        sums = np.array([second, first])  # by action
        returns = np.divide(sums, count, out=np.zeros_like(sums), where=count > 1e-200)
        change = learning.mean_change(values, learning.probability(values), returns)
        rate = count * change * self._can_move
        return (rate / (values * (1 - values)) if self._by_logit else rate).ravel()


class ParticleSystem:
    """All groups' particles, from their initial strategies and their weights within each group."""

    def __init__(
        self, model: ModelSpec, strategies: Sequence[Array], weights: Sequence[Array]
    ) -> None:
        self._model, self._pairs = model, pair_states(model)
        count, states = sum(map(len, strategies)), len(self._pairs)
        if count**2 * states * (rounds_followed(model) + 20) > MAX_PAIRS:
            raise AccuracyError(f"the tolerance needs {count:,} particles or more, too many")
        self.groups = list(map(GroupParticles, model.members, state_tables(model), strategies))
        self._blocks = self._pairs.blocks(list(map(len, strategies)))
        self.particles_of = slices(map(len, strategies))
        self._unknowns_of = slices(len(group.start) for group in self.groups)
        self.start = np.concatenate([group.start for group in self.groups])
        self._weights = np.concatenate([s * w for s, w in zip(model.shares, weights, strict=True)])
        observed = [group.state_table.outcomes for group in self.groups]
        self._observed = np.repeat(observed, list(map(len, strategies)), axis=0).T
        discounts = [float(member.discount) for member in model.members]
        self._discounts = np.repeat(discounts, list(map(len, strategies)))

    def probabilities(self, unknowns: Array) -> list[Array]:
        """Returns each group's probabilities, with shape (states, particles)."""
        return [
            group.probabilities(unknowns[part])
            for group, part in zip(self.groups, self._unknowns_of, strict=True)
        ]

    def check(self, unknowns: Array) -> None:
        """Raises InputError if a learner's probability lies outside 0 to 1."""
        for group, part in zip(self.groups, self._unknowns_of, strict=True):
            if group.member.learns:
                group.member.learning.check_probabilities(group.values(unknowns[part]), TOLERANCE)

    def episode(self, unknowns: Array) -> EpisodeByParticles:
        return EpisodeByParticles(self.players(unknowns), self._weights)

    def players(self, unknowns: Array) -> Players:
        each = (
            group.state_table.probabilities(x)
            for group, x in zip(self.groups, self.probabilities(unknowns), strict=True)
        )
        cooperates, stays = (np.concatenate(parts, -1) for parts in zip(*each, strict=True))
        return Players(
            self._model,
            self._pairs,
            self._blocks,
            cooperates,
            stays,
            self._observed,
            self._discounts,
        )

    def rate(self, unknowns: Array) -> Array:
        rates, choices = [], self.episode(unknowns).choices()
        for group, part, particles in zip(
            self.groups, self._unknowns_of, self.particles_of, strict=True
        ):
            if group.member.learns:
                parts = (
                    ActionReturns(*(sums[..., particles] for sums in kind)) for kind in choices
                )
                rates.append(group.rate(unknowns[part], *parts))
        return np.concatenate(rates)


def _coarse_system(model: ModelSpec) -> ParticleSystem:
    """Returns a small system that tells only the initial strategies 0, 1 and in between apart."""
    strategies = []
    for member in model.members:
        cells = member.initial.distribution(cells=10)
        centres = (cells.left + cells.right) / 2
        strategies.append(np.unique(np.where((centres > 0) & (centres < 1), 0.5, centres)))
    return ParticleSystem(model, strategies, [np.full(len(x), 1 / len(x)) for x in strategies])


def first_payoffs(model: ModelSpec) -> tuple[Array, Array]:
    """Estimates the payoffs and shares of each group's lowest and highest initial strategy.

    These two stand for the whole group, with weights that keep its mean.
    """
    strategies, weights = [], []
    for member in model.members:
        x, mean = member.initial.examples(), member.initial.distribution(cells=50).mean
        strategies.append(ends := np.unique([min(x.min(), mean), max(x.max(), mean)]))
        high = (mean - ends[0]) / np.ptp(ends) if len(ends) > 1 else 0
        weights.append(np.array([1 - high, high])[: len(ends)])
    system = ParticleSystem(replace(model, stages=1), strategies, weights)
    shares = np.concatenate(list(map(np.multiply, model.shares, weights)))
    return system.episode(system.start).payoffs(), shares


def endings_by_turnover(model: ModelSpec) -> float:
    """Returns the fraction of the longest-lasting persistent pairs that end by a replacement."""
    system = _coarse_system(model)
    rounds = system.players(system.start).lasting_rounds.sum(1).max()
    return rounds * (1 - (1 - model.turnover) ** (2 / model.rounds))


def missing_limit(model: ModelSpec) -> str | None:
    """Returns why a model without `breakup` has no limit for N → ∞, or None if it has one."""
    system = _coarse_system(model)
    try:
        enters_empty_pool = system.episode(system.start).enters_empty_pool
    except EndlessPairs:
        return "some persistent pairs never end, so they have no steady state without a `breakup`"
    for name, particles in zip(model.names, system.particles_of, strict=True):
        if enters_empty_pool[particles].any():
            return (
                f"only the pairs of {name!r} ever end, so it fills the pool however rare, and "
                "needs a small share like 1e-6 in place of 0, or a `breakup`"
            )
    return None
