"""The exact law of one episode's U = Σ_h (G_h − β)(a_h − x), in a large population.

It can be built up round by round, with a discounted score S: S = γS + (a − x), and then
U += rS − β(a − x). The moments are at [moment, own type, partner's type], for each pair's state.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_types.type_episode import EpisodeByTypes, episode_by_types
from partner_dynamics.episode.by_types.types import Types, chance
from partner_dynamics.model.game import OUTCOMES
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import PairStates
from partner_dynamics.notation import Array

_U_AND_SQUARE = [2, 5]  # their places among the six moments


class Terms(NamedTuple):
    """The factors of three sums over an episode's choices. U has 1, −β and 0."""

    gradient: float  # of Σ G(a − x)
    score: float  # of Σ (a − x)
    returns: float  # of Σ G


class _Maps(NamedTuple):
    """The maps of a round in one pair's state, at [new moment, old moment, own type, partner's]."""

    stay: dict[int, Array]  # by the pair's next state
    leave: Array
    last: Array  # to E[U] and E[U²] at the episode's end, over x(1 − x)


class Moments:
    """E[U] and Var[U] of one group's learners, for any rule, game and H, in O(H³) operations.

    Carries E[1, S, U, S², SU, U²] forward for each state of the pair, own type and partner's type.
    """

    def __init__(
        self,
        model: ModelSpec,
        types: Types | None = None,
        member: int = 0,
        terms: Terms | None = None,
    ) -> None:
        """`terms` puts another sum in the place of U."""
        self._terms = terms or Terms(1, -model.members[member].baseline, 0)
        self._episode = EpisodeByTypes(model, types) if types else episode_by_types(model)
        self.types, self._rounds = self._episode.types, model.rounds
        states = range(len(self._episode.pair_states))
        self._maps = [self._round(member, s, model.switching_cost * (s == 0)) for s in states]
        self._first = self._round(member, 0, 0) if model.switching_cost else self._maps[0]

    def _round(self, member: int, state: int, cost: float) -> _Maps:
        episode, t = self._episode, self.types.strategies
        model, following = episode.model.members[member], episode.pair_states.following[state]
        own_stay = episode.own_stay[:, episode.types_of(member).start]
        shape = (6, 6, len(t), episode.other.shape[2])
        stay = {int(end): np.zeros(shape) for end in following}
        leave, both = np.zeros(shape), np.zeros(shape)
        for outcome, (played, _) in enumerate(OUTCOMES):
            stays = own_stay[outcome] * episode.other_stay[outcome]
            reward = model.game.payoffs[outcome] - cost
            choices = {played: 1 - model.errors, 1 - played: model.errors}
            for chosen in (action for action in choices if choices[action]):
                likelihood = np.outer(
                    choices[chosen] * chance(chosen, t), episode.other[outcome, state]
                )
                step = (
                    likelihood * _step(chosen - t, reward, model.discount, self._terms)[..., None]
                )
                stay[following[outcome]] += stays * step
                leave += (1 - stays) * step
                both += step
        # Both moments vanish at x = 0 and 1. Dividing that factor out keeps the tails accurate.
        return _Maps(stay, leave, both[_U_AND_SQUARE] / (t * (1 - t))[:, None])

    def at(self, weights: Array, x: Array, basis: Array) -> tuple[Array, Array]:
        """E[U] and Var[U] at strategies x with their `basis`, in a population with `weights`."""
        first, second = self.scaled(weights) @ basis.T * (x * (1 - x))
        return first, np.maximum(second - first**2, 0)

    def advantage(self, weights: Array, basis: Array) -> Array:
        """ΔG = E[U] / x(1 − x): what cooperation earns over defection in an episode."""
        return basis @ self.scaled(weights)[0]

    def spread(self, weights: Array, x: Array, basis: Array) -> Array:
        """Var[U] / x(1 − x)."""
        first, second = self.scaled(weights) @ basis.T
        return second - first**2 * x * (1 - x)

    def scaled(self, weights: Array) -> Array:
        """E[U] and E[U²] over x(1 − x), for each type."""
        # Before the first round S = U = 0, so only the zeroth moment counts.
        if self._rounds == 1:
            return self._first.last[:, 0] @ weights
        pool, *later = self._episode.pools(weights)
        first = {end: stay[:, 0] for end, stay in self._first.stay.items()}
        first[0] = first.get(0, 0) + (self._first.leave[:, 0] @ weights)[..., None] * pool
        moments = {state: own * weights for state, own in first.items()}
        for pool in later:
            moments = self._advanced(moments, pool * weights)
        ends = (np.einsum("ijxy,jxy->ix", self._maps[s].last, own) for s, own in moments.items())
        return reduce(np.add, ends)

    def _advanced(self, moments: dict[int, Array], strangers: Array) -> dict[int, Array]:
        """The moments one round later, by the pair's state."""
        left = (np.einsum("ijxy,jxy->ixy", self._maps[s].leave, own) for s, own in moments.items())
        advanced = {0: reduce(np.add, left).sum(2, keepdims=True) * strangers}
        for state, own in moments.items():
            for end, stay in self._maps[state].stay.items():
                kept = np.einsum("ijxy,jxy->ixy", stay, own)
                advanced[end] = advanced[end] + kept if end in advanced else kept
        return advanced


def moments_bytes(model: ModelSpec) -> int:
    """What the maps of a round take, for all groups. A step of a solve goes through them."""
    types, states = model.rounds + 1, len(PairStates(model))
    partners = types * len({(member.rule, member.response) for member in model.members})
    distinct = len({_sameness(member) for member in model.members if member.learns})
    return (
        8
        * partners
        * (distinct * 36 * types * (states + 1) * min(states + 1, 6) + partners * states**2)
    )


def _sameness(member: ModelSpec) -> tuple:
    """Learners that agree in this have the same U."""
    return member.rule, member.discount, member.baseline


def moments_by_group(model: ModelSpec) -> dict[int, Moments]:
    """The moments of each group that learns, by its place. Groups with the same U share them."""
    shared: dict[tuple, Moments] = {}
    found = {}
    for place, member in enumerate(model.members):
        if member.learns:
            key = _sameness(member)
            found[place] = shared[key] = shared.get(key) or Moments(model, member=place)
    return found


def _step(score: Array, reward: float, discount: float, terms: Terms) -> Array:
    """How a round maps E[1, S, U, S², SU, U²], at [new moment, old moment]. `score` is a − x.

    With the old S on the right, S becomes discount·S + to_s, and U becomes U + by_s·S + to_u.
    """
    to_s = terms.gradient * score + terms.returns
    to_u = (reward * terms.gradient + terms.score) * score + reward * terms.returns
    by_s = reward * discount
    rows: list[list[Array | float]] = [
        [1, 0, 0, 0, 0, 0],
        [to_s, discount, 0, 0, 0, 0],
        [to_u, by_s, 1, 0, 0, 0],
        [to_s * to_s, 2 * discount * to_s, 0, discount * discount, 0, 0],
        [to_s * to_u, discount * to_u + by_s * to_s, to_s, discount * by_s, discount, 0],
        [to_u * to_u, 2 * by_s * to_u, 2 * to_u, by_s * by_s, 2 * by_s, 1],
    ]
    zeros = np.zeros_like(score)
    return np.array([[zeros + entry for entry in row] for row in rows])
