"""An episode's outcomes and rewards, for the types of an infinite population.

    P(outcome o in round h | i) = Σₛ own[o, s, i] · Σⱼ mₕ[s, i, j] · other[o, s, j]

`own` and `other` are the probabilities that the focal player and the partner play their actions in
o, shape (outcomes, pair states, types). `rematching` gives m, the probability that i is with j.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from itertools import islice
from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_types.types import Types, probability
from partner_dynamics.episode.pair_states import pair_states
from partner_dynamics.episode.rematching import Round, rounds
from partner_dynamics.model.game import MIRRORED, OUTCOMES, Response, Rule
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import state_tables
from partner_dynamics.notation import Array


class PartnerClasses(NamedTuple):
    """Classes of (pair state, partner's type) that are equivalent for the focal agent.

    The first modes are the types, met as strangers.
    """

    state: np.ndarray  # the pair state of one representative of each mode, shape (modes,)
    partner: np.ndarray  # the partner's type in that representative, shape (modes,)
    following: np.ndarray  # the next mode if the pair stays, shape (outcomes, modes)


class EpisodeByTypes:
    """An episode in which an agent's behaviour depends only on its x, rule and response.

    Each kind of behaviour (a distinct rule and response) has a separate copy of the H + 1 types. A
    population's `weights` list these copies in turn, shape (kinds·(H + 1),).
    """

    def __init__(self, model: ModelSpec, types: Types | None = None) -> None:
        self.types, self.model = types or Types(model.rounds), model
        # All groups have the same memories here, and each is a pair state.
        self._table, mirrored = state_tables(model)[0], pair_states(model).rows[:, 2]
        kinds = behavioural_kinds(model)
        self._kind_of_group = [kinds.index((m.rule, m.response)) for m in model.members]
        self._belongs = np.arange(len(kinds))[:, None] == self._kind_of_group
        self._shares = self._belongs * model.shares

        # The probability of each player's action in an outcome: (outcomes, pair states, types).
        cooperates = np.hstack([self._cooperation(response) for _, response in kinds])
        self.own = np.array([probability(action, cooperates) for action, _ in OUTCOMES])
        self.other = self.own[MIRRORED][:, mirrored]
        # The pair stays with probability own_stay·other_stay. Each has shape (outcomes, types).
        self.own_stay, self.other_stay = self._staying([rule for rule, _ in kinds])
        self._own_staying = np.ascontiguousarray(self.own_stay[:, None] * self.own)
        self._other_staying = np.ascontiguousarray(self.other_stay[:, None] * self.own[MIRRORED])
        responds = [bool(response) for _, response in kinds]
        self._responds = np.repeat(responds, len(self.types.strategies))
        self._ones = np.ones(cooperates.shape[1])
        sizes = [len(self._ones), *[0] * (len(model.members) - 1)]
        self._blocks = pair_states(model).blocks(sizes)

    def _cooperation(self, response: Response | None) -> Array:
        """Returns the probability of playing C, errors included, shape (pair states, types)."""
        chosen = np.tile(self.types.strategies, (len(self._table.memories), 1))
        if response:
            chosen[1:] = [[response[memory.outcome]] for memory in self._table.memories[1:]]
        return chosen + self.model.errors * (1 - 2 * chosen)

    def _staying(self, rules: list[Rule]) -> tuple[Array, Array]:
        own = np.array(rules, float).T.repeat(len(self.types.strategies), axis=1)
        other = own[MIRRORED] if self.model.each_player_decides else np.ones_like(own)
        return own * (1 - self.model.breakup), other

    @cached_property
    def modes(self) -> PartnerClasses:
        """The modes, which merge cases in two ways.

        If a partner has a response, its type is irrelevant after the first round. If it has none,
        the pair state matters only for whether a switching cost is due.
        """
        count, partner = len(self._responds), np.arange(len(self._responds))
        state = np.arange(len(self._table.memories))[:, None]
        answers = self._responds & (state > 0)
        partner = np.where(answers, partner - partner % len(self.types.strategies), partner)
        state = np.where(answers, state, state.clip(max=int(self.model.switching_cost != 0)))
        cases, mode = np.unique(state * count + partner, return_inverse=True)
        state, partner = np.divmod(cases, count)
        following = mode[self._table.following[state].T, partner]
        return PartnerClasses(state, partner, np.ascontiguousarray(following))

    def weights(self, members: Sequence[Array] | Array, shares: Array | None = None) -> Array:
        """Returns the population's type weights from those of `members`, shape (groups, H + 1).

        `shares` replaces the model's shares, as for a finite population, where they differ a
        little.
        """
        mixing = self._shares if shares is None else self._belongs * shares
        return (mixing @ members).ravel()

    def types_of(self, member: int) -> slice:
        """Returns the slice of the population's types that a group uses."""
        count = len(self.types.strategies)
        return slice(count * self._kind_of_group[member], count * (self._kind_of_group[member] + 1))

    def pools(self, weights: Array) -> list[Array]:
        """Returns the pool's density relative to the population after each round but the last."""
        if not self.model.is_paired:
            return [self._ones] * (self.model.rounds - 1)
        return [played.pool for played in self._rounds(weights, self.model.rounds - 1)]

    def outcomes(self, weights: Array) -> tuple[Array, Array]:
        """Returns the probability of each outcome, and the probability that the pair then ends.

        Their shapes are (rounds, outcomes, types) and (rounds, types).
        """
        outcomes, endings = [], []
        for met, alone, _ in self._rounds(weights, self.model.rounds):
            outcomes.append((self.own * np.matvec(met, self.other)).sum(1))
            endings.append(alone)
        return np.array(outcomes), np.array(endings)

    def rewards(self, weights: Array) -> Array:
        """Returns the mean reward, net of switching costs, shape (rounds, types)."""
        outcomes, endings = self.outcomes(weights)
        rewards = self.model.game.payoffs @ outcomes
        rewards[1:] -= self.model.switching_cost * endings[:-1]
        return rewards

    def _rounds(self, weights: Array, count: int) -> Iterator[Round]:
        staying = self._own_staying, self._other_staying
        return islice(rounds(self._blocks, *staying, weights, self.model.is_paired), count)


def behavioural_kinds(model: ModelSpec) -> list[tuple[Rule, Response | None]]:
    return list(dict.fromkeys((member.rule, member.response) for member in model.members))


def pairs_of_types(model: ModelSpec) -> int:
    """Returns the size of the array m for one round."""
    return len(pair_states(model)) * ((model.rounds + 1) * len(behavioural_kinds(model))) ** 2


@lru_cache(maxsize=1)
def episode_by_types(model: ModelSpec) -> EpisodeByTypes:
    """Returns the model's episode, cached so that all groups and snapshots share it."""
    return EpisodeByTypes(model)
