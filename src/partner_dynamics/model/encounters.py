"""Who meets whom in each round of an episode, and what they then do, in a large population."""

import itertools
from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from partner_dynamics.model.game import MIRRORED, OUTCOMES, Response, Rule
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array
from partner_dynamics.model.states import PairStates
from partner_dynamics.model.types import Types, chance

_EMPTY = 1e-11  # a smaller pool is rounding: whoever leaves then meets the population


class Encounters:
    """Others can tell agents apart only by x, rule and response.

    So each distinct rule and response, a temperament, has its own copy of the types, and a
    population's `weights` are theirs, one after another.
    """

    def __init__(self, model: ModelSpec, types: Types | None = None) -> None:
        self.types, self.model = types or Types(model.rounds), model
        self.pair_states = PairStates(model)
        temperaments = list(dict.fromkeys((m.rule, m.response) for m in model.members))
        self._temperament = [temperaments.index((m.rule, m.response)) for m in model.members]
        self._belongs = np.arange(len(temperaments))[:, None] == self._temperament
        self._shares = self._belongs * model.shares

        # The chance of each one's own part in an outcome, at [outcome, pair's state, type].
        cooperates = np.hstack([self._cooperation(response) for _, response in temperaments])
        self.own = np.array([chance(action, cooperates) for action, _ in OUTCOMES])
        self.other = self.own[MIRRORED][:, self.pair_states.mirrored]
        # The chance that the pair lasts is their product, at [outcome, type].
        self.own_stay, self.other_stay = self._staying([rule for rule, _ in temperaments])
        # At [outcome, pair's state, its next state], whether the one leads to the other.
        following = self.pair_states.following.T
        self.leads_to = following[:, :, None] == np.arange(len(self.pair_states))
        self._kept = self._summed(
            self.own_stay[:, None] * self.own, self.other_stay[:, None] * self.other
        )
        self._even = [np.ones(cooperates.shape[1])] * (model.rounds - 1)

    def _cooperation(self, response: Response | None) -> Array:
        """The chance of playing C at [pair's state, type]."""
        chosen = np.tile(self.types.strategies, (len(self.pair_states), 1))
        if response:
            chosen[1:] = np.array(response)[self.pair_states.outcomes[1:], None]
        return chosen + self.model.errors * (1 - 2 * chosen)

    def _staying(self, rules: list[Rule]) -> tuple[Array, Array]:
        own = np.array(rules, float).T.repeat(len(self.types.strategies), axis=1)
        other = own[MIRRORED] if self.model.members_decide else np.ones_like(own)
        return own * (1 - self.model.breakup), other

    def _summed(self, own: Array, other: Array) -> Array:
        """Over the outcomes, at [next state, state, own type, partner's type]."""
        states = range(len(self.pair_states))
        return np.array([
            [(own[:, now].T * self.leads_to[:, now, then]) @ other[:, now] for now in states]
            for then in states
        ])  # fmt: skip

    def weights(self, members: Sequence[Array] | Array, shares: Array | None = None) -> Array:
        """The population's, from the weights of the types within each group.

        A finite population has `shares` of its own, which differ a little from the model's.
        """
        mixing = self._shares if shares is None else self._belongs * shares
        return (mixing @ members).ravel()

    def types_of(self, member: int) -> slice:
        """Where a group's types stand among the population's."""
        count = len(self.types.strategies)
        return slice(count * self._temperament[member], count * (self._temperament[member] + 1))

    def pools(self, weights: Array) -> list[Array]:
        """After each round but the last, the density of new partners over the population's."""
        if not self.model.is_paired:
            return self._even
        return [pool for *_, pool in itertools.islice(self._rounds(weights), self.model.rounds - 1)]

    def episode(self, weights: Array) -> tuple[Array, Array]:
        """The chance of each outcome at [round, outcome, own type], and that the pair then ends."""
        outcomes, endings = [], []
        for met, alone, _ in itertools.islice(self._rounds(weights), self.model.rounds):
            by_state = (self.own[:, s] * (self.other[:, s] @ met[s].T) for s in range(len(met)))
            outcomes.append(sum(by_state))
            endings.append(alone)
        return np.array(outcomes), np.array(endings)

    def rewards(self, weights: Array) -> Array:
        """The mean reward at [round, own type]."""
        outcomes, endings = self.episode(weights)
        rewards = self.model.game.payoffs @ outcomes
        rewards[1:] -= self.model.switching_cost * endings[:-1]
        return rewards

    def _rounds(self, weights: Array) -> Iterator[tuple[Array, Array, Array]]:
        """The partners' weights at [state, own type], who is left alone, and the pool they form."""
        met, pool = np.zeros(self._kept.shape[1:]), np.ones_like(weights)
        met[0] = weights
        while True:
            kept = (self._kept * met).sum(1)
            alone = (met - kept).sum(0).sum(1)
            if self.model.is_paired:  # a type is in the pool as often as it is left alone
                size = weights @ alone
                pool = alone / size if size > _EMPTY else np.ones_like(weights)
            yield met, alone, pool
            kept[0] += alone[:, None] * (pool * weights)
            met = kept


@lru_cache(maxsize=1)
def encounters_of(model: ModelSpec) -> Encounters:
    """One serves all of a model's groups and snapshots."""
    return Encounters(model)
