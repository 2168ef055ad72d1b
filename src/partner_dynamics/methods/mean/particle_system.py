"""Particles that learn as agents do on average, to first order in the learning rate:

    dv/dt = n·(x·Δv(action 1, Ḡ₁) + (1 − x)·Δv(action 0, Ḡ₀)),    at [value, state, particle].

Here n is how often an agent chooses in that state, and Ḡ is an action's mean return. That is all
that it needs of an episode, since its update Δv is affine in the return.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from partner_dynamics.episode.by_particles.particle_episode import (
    ActionReturns,
    EpisodeByParticles,
    Players,
    rounds_followed,
)
from partner_dynamics.episode.by_particles.steady_state import EndlessPairs
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.refinement import TOLERANCE
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import PairStates, StateTable, state_tables
from partner_dynamics.notation import Array, logit, sigmoid, slices

MAX_PAIRS = 2e8  # of particles, over all rounds and states, which bounds memory
_MARGIN = 1e-12  # by which a learner that moves x itself is kept off 0 and 1


class GroupParticles:
    """One group's particles. The unknowns are its learner's values at [value, state, particle].

    Where that is a probability that moves by U, its logit stands for it, which keeps its digits near 0
    and 1.
    """

    def __init__(self, member: ModelSpec, state_table: StateTable, x: Array) -> None:
        self.member, self.state_table, learning = member, state_table, member.learning
        starts = self._starts(x)
        self._first, self._can_move = learning.first_probability(starts), learning.can_move(starts)
        self._by_logit = bool(learning.step) and not learning.in_logit
        values = learning.start(np.where(self._can_move, starts, 0.5))
        if not member.learns:
            values = values[:0]  # no unknowns
        self._shape = values.shape
        self.start = np.ravel(logit(values) if self._by_logit else values)
        # Which of the choices that `EpisodeByParticles` tells apart are made in each of its states.
        rows = np.arange(len(state_table.states))[:, None]
        self._playing = (rows == state_table.playing) * 1.0
        self._staying = (rows == state_table.staying.T.ravel()) * (rows > 0) * 1.0

    def _starts(self, x: Array) -> Array:
        return np.array(
            [x if s.choice == "x" else np.full_like(x, 0.5) for s in self.state_table.states]
        )

    def first_probabilities(self, x: Array) -> Array:
        """The probabilities at [state, agent] of agents that start at x."""
        return self.member.learning.first_probability(self._starts(x))

    def values(self, unknowns: Array) -> Array:
        values = unknowns.reshape(self._shape)
        return sigmoid(values).clip(_MARGIN, 1 - _MARGIN) if self._by_logit else values

    def probabilities(self, unknowns: Array) -> Array:
        """The probabilities at [state, particle]."""
        if not self.member.learns:
            return self._first
        probabilities = self.member.learning.probability(self.values(unknowns))
        return np.where(self._can_move, probabilities, self._first)

    def rate(self, unknowns: Array, playing: ActionReturns, staying: ActionReturns) -> Array:
        values, learning = self.values(unknowns), self.member.learning
        count, first, second = (
            self._playing @ own + self._staying @ other.reshape(-1, own.shape[1])
            for own, other in zip(playing, staying, strict=True)
        )
        sums = np.array([second, first])  # by action
        returns = np.divide(sums, count, out=np.zeros_like(sums), where=count > 1e-200)
        change = learning.mean_change(values, learning.probability(values), returns)
        rate = count * change * self._can_move
        return (rate / (values * (1 - values)) if self._by_logit else rate).ravel()


class ParticleSystem:
    """All groups' particles, from their `starts` and their `weights` within each group."""

    def __init__(self, model: ModelSpec, starts: Sequence[Array], weights: Sequence[Array]) -> None:
        self._model, self._pairs = model, PairStates(model)
        count, states = sum(map(len, starts)), len(self._pairs)
        if count**2 * states * (rounds_followed(model) + 20) > MAX_PAIRS:
            raise AccuracyError(f"the tolerance needs {count:,} particles or more, too many")
        self.groups = list(map(GroupParticles, model.members, state_tables(model), starts))
        self.particles_of = slices(map(len, starts))
        self._unknowns_of = slices(len(group.start) for group in self.groups)
        self.start = np.concatenate([group.start for group in self.groups])
        self._weights = np.concatenate([s * w for s, w in zip(model.shares, weights, strict=True)])
        discounts = [float(member.discount) for member in model.members]
        self._discounts = np.repeat(discounts, list(map(len, starts)))

    def probabilities(self, unknowns: Array) -> list[Array]:
        """Each group's probabilities, at [state, particle]."""
        return [
            f.probabilities(unknowns[own])
            for f, own in zip(self.groups, self._unknowns_of, strict=True)
        ]

    def check(self, unknowns: Array) -> None:
        """Raises InputError if a learner's probability lies outside 0 to 1."""
        for group, own in zip(self.groups, self._unknowns_of, strict=True):
            if group.member.learns:
                group.member.learning.check_probabilities(group.values(unknowns[own]), TOLERANCE)

    def episode(self, unknowns: Array) -> EpisodeByParticles:
        return EpisodeByParticles(self.players(unknowns), self._weights)

    def players(self, unknowns: Array) -> Players:
        each = (
            f.state_table.probabilities(x)
            for f, x in zip(self.groups, self.probabilities(unknowns), strict=True)
        )
        cooperates, stays = (np.concatenate(parts, -1) for parts in zip(*each, strict=True))
        return Players(self._model, self._pairs, cooperates, stays, self._discounts)

    def rate(self, unknowns: Array) -> Array:
        rates, choices = [], self.episode(unknowns).choices()
        for group, own, particles in zip(
            self.groups, self._unknowns_of, self.particles_of, strict=True
        ):
            if group.member.learns:
                parts = (
                    ActionReturns(*(sums[..., particles] for sums in kind)) for kind in choices
                )
                rates.append(group.rate(unknowns[own], *parts))
        return np.concatenate(rates)


def _sketch(model: ModelSpec) -> ParticleSystem:
    """The start, as far as it matters whether a strategy is 0, 1 or in between."""
    starts = []
    for member in model.members:
        start = member.initial.distribution(cells=10)
        centres = (start.left + start.right) / 2
        starts.append(np.unique(np.where((centres > 0) & (centres < 1), 0.5, centres)))
    return ParticleSystem(model, starts, [np.full(len(x), 1 / len(x)) for x in starts])


def first_payoffs(model: ModelSpec) -> tuple[Array, Array]:
    """Roughly, the payoffs and the shares of each group's lowest and highest initial strategy.

    These two stand for the whole group, with weights that keep its mean.
    """
    starts, weights = [], []
    for member in model.members:
        x, mean = member.initial.examples(), member.initial.distribution(cells=50).mean
        starts.append(ends := np.unique([min(x.min(), mean), max(x.max(), mean)]))
        high = (mean - ends[0]) / np.ptp(ends) if len(ends) > 1 else 0
        weights.append(np.array([1 - high, high])[: len(ends)])
    system = ParticleSystem(replace(model, stages=1), starts, weights)
    shares = np.concatenate(list(map(np.multiply, model.shares, weights)))
    return system.episode(system.start).payoffs(), shares


def endings_by_turnover(model: ModelSpec) -> float:
    """Of the persistent pairs that last longest, the share that end as a member is replaced."""
    system = _sketch(model)
    rounds = system.players(system.start).lasting_rounds.sum(0).max()
    return rounds * (1 - (1 - model.turnover) ** (2 / model.rounds))


def missing_limit(model: ModelSpec) -> str | None:
    """Why an infinite population cannot stand for these agents, if they have no `breakup`."""
    system = _sketch(model)
    try:
        leave_alone = system.episode(system.start).leave_alone
    except EndlessPairs:
        return "some persistent pairs never end, so they have no steady state without a `breakup`"
    for name, particles in zip(model.names, system.particles_of, strict=True):
        if leave_alone[particles].any():
            return (
                f"only the pairs of {name!r} ever end, so it fills the pool however rare, and "
                "needs a small share like 1e-6 in place of 0, or a `breakup`"
            )
    return None
