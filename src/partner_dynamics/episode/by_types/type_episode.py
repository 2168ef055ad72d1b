"""Who meets whom in each round of an episode, and what they then do, in a large population."""

import itertools
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce

import numpy as np

from partner_dynamics.episode.by_types.types import Types, chance
from partner_dynamics.model.game import MIRRORED, OUTCOMES, Response, Rule
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import PairStates
from partner_dynamics.notation import Array

EMPTY_POOL = 1e-11  # a smaller pool is rounding: whoever leaves then meets the population


class EpisodeByTypes:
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
        own, other = self.own_stay[:, None] * self.own, self.other_stay[:, None] * self.other
        # The chance of each move from a state to the next, at [own type, partner's type].
        self._kept = [
            (move, own[move.outcomes, move.start].T @ other[move.outcomes, move.start])
            for move in self.pair_states.moves
        ]
        self._ones = np.ones(cooperates.shape[1])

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
            return [self._ones] * (self.model.rounds - 1)
        return [pool for *_, pool in itertools.islice(self._rounds(weights), self.model.rounds - 1)]

    def outcomes(self, weights: Array) -> tuple[Array, Array]:
        """The chance of each outcome at [round, outcome, own type], and that the pair then ends."""
        outcomes = np.zeros((self.model.rounds, 4, len(weights)))
        endings = np.zeros((self.model.rounds, len(weights)))
        for h, (met, alone, _) in enumerate(itertools.islice(self._rounds(weights), len(endings))):
            for state, partners in met.items():
                outcomes[h] += self.own[:, state] * (self.other[:, state] @ partners.T)
            endings[h] = alone
        return outcomes, endings

    def rewards(self, weights: Array) -> Array:
        """The mean reward at [round, own type]."""
        outcomes, endings = self.outcomes(weights)
        rewards = self.model.game.payoffs @ outcomes
        rewards[1:] -= self.model.switching_cost * endings[:-1]
        return rewards

    def _rounds(self, weights: Array) -> Iterator[tuple[dict[int, Array], Array, Array]]:
        """By state, each own type's partners; who is then left alone; and the pool they form."""
        met, pool = {0: np.ones((len(weights), 1)) * weights}, self._ones
        while True:
            parting, kept = dict(met), dict[int, Array]()
            for (start, end, _), chance_of_move in self._kept:
                if start in met:
                    moved = met[start] * chance_of_move
                    parting[start] = parting[start] - moved
                    kept[end] = kept[end] + moved if end in kept else moved
            alone = reduce(np.add, parting.values()).sum(1)
            if self.model.is_paired:  # a type is in the pool as often as it is left alone
                size = weights @ alone
                pool = alone / size if size > EMPTY_POOL else self._ones
            yield met, alone, pool
            met = kept | {0: kept.get(0, 0) + alone[:, None] * (pool * weights)}


@lru_cache(maxsize=1)
def episode_by_types(model: ModelSpec) -> EpisodeByTypes:
    """One serves all of a model's groups and snapshots."""
    return EpisodeByTypes(model)
