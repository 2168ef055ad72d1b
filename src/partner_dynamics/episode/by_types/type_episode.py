"""An episode's outcomes and rewards, for the types of a large population.

    P(outcome o in round h | i) = Σₛ own[o, s, i] · Σⱼ mₕ[s, i, j] · other[o, s, j]

`own` and `other` are each player's probability of its part in o, at [outcome, pair's state, type]. The
probabilities m of who is with whom are from `rematching`.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_types.types import Types, probability
from partner_dynamics.episode.rematching import Round, against, rounds
from partner_dynamics.model.game import MIRRORED, OUTCOMES, Response, Rule
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import PairStates
from partner_dynamics.notation import Array


class Modes(NamedTuple):
    """The fewest cases that tell partners apart. The first are the types, as strangers."""

    state: np.ndarray  # the pair's, and
    partner: np.ndarray  # the partner's type, in a case that stands for the mode
    following: np.ndarray  # the next mode at [outcome, mode], if the pair stays


class EpisodeByTypes:
    """Others can tell agents apart only by x, rule and response.

    So each distinct rule and response, a temperament, has its own copy of the types, and a
    population's `weights` are theirs, one after another.
    """

    def __init__(self, model: ModelSpec, types: Types | None = None) -> None:
        self.types, self.model = types or Types(model.rounds), model
        self.pair_states = PairStates(model)
        kinds = behavioural_kinds(model)
        self._kind_of_group = [kinds.index((m.rule, m.response)) for m in model.members]
        self._belongs = np.arange(len(kinds))[:, None] == self._kind_of_group
        self._shares = self._belongs * model.shares

        # The probability of each one's own part in an outcome, at [outcome, pair's state, type].
        cooperates = np.hstack([self._cooperation(response) for _, response in kinds])
        self.own = np.array([probability(action, cooperates) for action, _ in OUTCOMES])
        self.other = self.own[MIRRORED][:, self.pair_states.mirrored]
        # The probability that the pair lasts is their product, at [outcome, type].
        self.own_stay, self.other_stay = self._staying([rule for rule, _ in kinds])
        self._own_staying = np.ascontiguousarray(self.own_stay[:, None] * self.own)
        self._other_staying = np.ascontiguousarray(self.other_stay[:, None] * self.other)
        responds = [bool(response) for _, response in kinds]
        self._responds = np.repeat(responds, len(self.types.strategies))
        self._ones = np.ones(cooperates.shape[1])

    def _cooperation(self, response: Response | None) -> Array:
        """The probability of playing C at [pair's state, type]."""
        chosen = np.tile(self.types.strategies, (len(self.pair_states), 1))
        if response:
            chosen[1:] = np.array(response)[self.pair_states.outcomes[1:], None]
        return chosen + self.model.errors * (1 - 2 * chosen)

    def _staying(self, rules: list[Rule]) -> tuple[Array, Array]:
        own = np.array(rules, float).T.repeat(len(self.types.strategies), axis=1)
        other = own[MIRRORED] if self.model.members_decide else np.ones_like(own)
        return own * (1 - self.model.breakup), other

    @cached_property
    def modes(self) -> Modes:
        """A response makes a partner's type idle after the first round. Without one, the pair's
        state only tells whether there is a switching cost to pay."""
        count, partner = len(self._responds), np.arange(len(self._responds))
        state = np.arange(len(self.pair_states))[:, None]
        answers = self._responds & (state > 0)
        partner = np.where(answers, partner - partner % len(self.types.strategies), partner)
        state = np.where(answers, state, state.clip(max=int(self.model.switching_cost != 0)))
        cases, mode = np.unique(state * count + partner, return_inverse=True)
        state, partner = np.divmod(cases, count)
        following = mode[self.pair_states.following[state].T, partner]
        return Modes(state, partner, np.ascontiguousarray(following))

    def weights(self, members: Sequence[Array] | Array, shares: Array | None = None) -> Array:
        """The population's, from the weights of the types within each group.

        A finite population has `shares` of its own, which differ a little from the model's.
        """
        mixing = self._shares if shares is None else self._belongs * shares
        return (mixing @ members).ravel()

    def types_of(self, member: int) -> slice:
        """Where a group's types stand among the population's."""
        count = len(self.types.strategies)
        return slice(count * self._kind_of_group[member], count * (self._kind_of_group[member] + 1))

    def pools(self, weights: Array) -> list[Array]:
        """After each round but the last, the density of new partners over the population's."""
        if not self.model.is_paired:
            return [self._ones] * (self.model.rounds - 1)
        return [own.pool for own in self._rounds(weights, self.model.rounds - 1)]

    def outcomes(self, weights: Array) -> tuple[Array, Array]:
        """The probability of each outcome at [round, outcome, own type], and that the pair then ends."""
        outcomes, endings = [], []
        for met, alone, _ in self._rounds(weights, self.model.rounds):
            outcomes.append((self.own * against(met, self.other)).sum(1))
            endings.append(alone)
        return np.array(outcomes), np.array(endings)

    def rewards(self, weights: Array) -> Array:
        """The mean reward at [round, own type]."""
        outcomes, endings = self.outcomes(weights)
        rewards = self.model.game.payoffs @ outcomes
        rewards[1:] -= self.model.switching_cost * endings[:-1]
        return rewards

    def _rounds(self, weights: Array, count: int) -> Iterator[Round]:
        staying = self._own_staying, self._other_staying
        return islice(rounds(self.pair_states, *staying, weights, self.model.is_paired), count)


def behavioural_kinds(model: ModelSpec) -> list[tuple[Rule, Response | None]]:
    return list(dict.fromkeys((member.rule, member.response) for member in model.members))


def pairs_of_types(model: ModelSpec) -> int:
    """The numbers that say who is with whom in one round."""
    return len(PairStates(model)) * ((model.rounds + 1) * len(behavioural_kinds(model))) ** 2


@lru_cache(maxsize=1)
def episode_by_types(model: ModelSpec) -> EpisodeByTypes:
    """A model's episode, which all of its groups and snapshots share."""
    return EpisodeByTypes(model)
