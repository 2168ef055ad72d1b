"""Particles that learn as agents do on average, to first order in the learning rate.

A learner's update is affine in the return. So all that it needs of an episode is, for each state,
how often it chooses there and each action's mean return.
"""

from collections.abc import Sequence

import numpy as np

from partner_dynamics.model.meetings import Choices, Meetings, Particles
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array, logit, sigmoid, slices
from partner_dynamics.model.partnerships import EndlessPairs
from partner_dynamics.model.states import Chart, PairStates, charts

_MARGIN = 1e-12  # by which a learner that moves x itself is kept off 0 and 1


class Flock:
    """One group's particles. The unknowns are its learner's numbers at [number, state, particle].

    Where that is the chance itself, its logit stands for it, which keeps its digits near 0 and 1.
    """

    def __init__(self, member: ModelSpec, chart: Chart, x: Array) -> None:
        self.member, self.chart, learner = member, chart, member.learning
        self._first = self.first_chances(x)
        self._can_move = (self._first > 0) & (self._first < 1) & member.learns
        inner = np.where(self._can_move, self._first, 0.5)
        numbers = learner.start(member, inner, logit(inner)) if learner.in_logit else [logit(inner)]
        count = 0 if not member.learns else 1 if learner.step else 2
        self._shape = count, *inner.shape
        self.start = np.ravel(numbers[:count])
        # Which of the choices that `Meetings` tells apart are made in each of its states.
        rows = np.arange(len(chart.states))[:, None]
        self._playing = (rows == chart.playing) * 1.0
        self._staying = (rows == chart.staying.T.ravel()) * (rows > 0) * 1.0

    def first_chances(self, x: Array) -> Array:
        """At [state, agent], of agents that start at x."""
        return np.array([x if s.choice == "x" else np.full_like(x, 0.5) for s in self.chart.states])

    def _read(self, unknowns: Array) -> tuple[Array, Array, Array, Array]:
        """u, v, x and z, as a learner knows them."""
        learner, numbers = self.member.learning, unknowns.reshape(self._shape)
        u, v = numbers[0], numbers[-1]
        if not learner.in_logit:
            x = sigmoid(u).clip(_MARGIN, 1 - _MARGIN)
            return x, v, x, x
        z = learner.read(self.member, u, v)
        return u, v, sigmoid(z), z

    def chances(self, unknowns: Array) -> Array:
        """At [state, particle]."""
        if not self.member.learns:
            return self._first
        return np.where(self._can_move, self._read(unknowns)[2], self._first)

    def rate(self, unknowns: Array, playing: Choices, staying: Choices) -> Array:
        member, known = self.member, self._read(unknowns)
        count, first, second = (
            self._playing @ own + self._staying @ other.reshape(-1, own.shape[1])
            for own, other in zip(playing, staying, strict=True)
        )

        def change(action: int, returns: Array) -> Array:
            gain = np.divide(returns, count, out=np.zeros_like(count), where=count > 1e-200)
            changes = member.learning.learn(member, *known, action, gain)
            return np.array(changes[: self._shape[0]])

        x = known[2]
        rate = count * (x * change(1, first) + (1 - x) * change(0, second)) * self._can_move
        return (rate if member.learning.in_logit else rate / (x * (1 - x))).ravel()


class Swarm:
    """All groups' particles, from their `starts` and their `weights` within each group."""

    def __init__(self, model: ModelSpec, starts: Sequence[Array], weights: Sequence[Array]) -> None:
        self._model, self._pairs = model, PairStates(model)
        self.flocks = list(map(Flock, model.members, charts(model), starts))
        self.particles_of = slices(map(len, starts))
        self._unknowns_of = slices(len(flock.start) for flock in self.flocks)
        self.start = np.concatenate([flock.start for flock in self.flocks])
        self._weights = np.concatenate([s * w for s, w in zip(model.shares, weights, strict=True)])
        self._discounts = np.repeat([m.discount for m in model.members], list(map(len, starts)))

    def chances(self, unknowns: Array) -> list[Array]:
        """Each group's, at [state, particle]."""
        return [
            f.chances(unknowns[own]) for f, own in zip(self.flocks, self._unknowns_of, strict=True)
        ]

    def meetings(self, unknowns: Array) -> Meetings:
        each = (
            f.chart.chances(x) for f, x in zip(self.flocks, self.chances(unknowns), strict=True)
        )
        cooperates, stays = (np.concatenate(parts, -1) for parts in zip(*each, strict=True))
        particles = Particles(self._weights, cooperates, stays, self._discounts)
        return Meetings(self._model, self._pairs, particles)

    def rate(self, unknowns: Array) -> Array:
        rates, choices = [], self.meetings(unknowns).choices()
        for flock, own, particles in zip(
            self.flocks, self._unknowns_of, self.particles_of, strict=True
        ):
            if flock.member.learns:
                parts = (Choices(*(sums[..., particles] for sums in kind)) for kind in choices)
                rates.append(flock.rate(unknowns[own], *parts))
        return np.concatenate(rates)


def missing_limit(model: ModelSpec) -> str | None:
    """Why an infinite population cannot stand for these agents, if they never break up by chance.

    It goes by the start, where it matters only whether a strategy is 0, 1 or in between.
    """
    starts = []
    for member in model.members:
        start = member.initial.distribution(cells=10)
        centres = (start.left + start.right) / 2
        starts.append(np.unique(np.where((centres > 0) & (centres < 1), 0.5, centres)))
    swarm = Swarm(model, starts, [np.full(len(x), 1 / len(x)) for x in starts])
    try:
        leave_alone = swarm.meetings(swarm.start).leave_alone
    except EndlessPairs:
        return "some persistent pairs never end, so they have no steady state without a `breakup`"
    for name, particles in zip(model.names, swarm.particles_of, strict=True):
        if leave_alone[particles].any():
            return (
                f"only the pairs of {name!r} ever end, so it fills the pool however rare, and "
                "needs a small share like 1e-6 in place of 0, or a `breakup`"
            )
    return None
