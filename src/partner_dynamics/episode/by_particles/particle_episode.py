"""What the agents of any model meet and earn in an episode, in a large population.

The population is a set of particles, each with a probability in every state. `rematching` gives who is
with whom, as m at [pair's state, own particle, partner]. The returns V, likewise, go backwards:

    Vₕ[s, i, j] = r[s, i, j] + γ·(F[i] + Σₒ own[o, s, i]·other[o, s, j]·(Vₕ₊₁[t, i, j] − F[i])),

where the outcome o leads s to t, and F[i] = Σⱼ Vₕ₊₁[0, i, j]·pool[j] is the return with a stranger.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_particles.steady_state import expected_rounds, steady_state
from partner_dynamics.episode.hot_loop import hot_loop
from partner_dynamics.episode.rematching import EMPTY_POOL, against, rounds
from partner_dynamics.model.game import MIRRORED, OUTCOMES
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import PairStates
from partner_dynamics.notation import Array

_OWN_ACTION = np.array([action for action, _ in OUTCOMES])


def rounds_followed(model: ModelSpec) -> int:
    """One round of persistent pairs stands for all."""
    return 1 if model.matching == "persistent" else model.rounds


class Players:
    """The particles, and what any two of them do when they meet. No weight affects that."""

    def __init__(
        self, model: ModelSpec, pairs: PairStates, cooperates: Array, stays: Array, discounts: Array
    ) -> None:
        """The probabilities of choosing C are at [pair's state, particle]. Those of choosing to stay are
        at [outcome, pair's state, particle], and count if members decide."""
        self.model, self.pairs, self.discounts = model, pairs, discounts
        plays = cooperates + model.errors * (1 - 2 * cooperates)
        # Each one's factor in the probability of an outcome, at [outcome, pair's state, particle].
        self.own = np.where(_OWN_ACTION[:, None, None], plays, 1 - plays)
        self.other = self.own[MIRRORED][:, pairs.mirrored]
        # Likewise, of that outcome and of the pair's lasting.
        if model.members_decide:
            self.own_stay, lets = stays, stays[MIRRORED][:, pairs.mirrored]
        else:
            self.own_stay, lets = np.ones_like(self.own), np.array(model.rule)[:, None, None]
        self.own_staying = np.ascontiguousarray(self.own * self.own_stay)
        self.other_staying = np.ascontiguousarray(self.other * lets * (1 - model.breakup))

    @cached_property
    def lasting_rounds(self) -> Array:
        """Of persistent pairs, by state. One also ends when either member is replaced."""
        both_live = (1 - self.model.turnover) ** (2 / self.model.rounds)
        return expected_rounds(self.pairs, both_live * self.own_staying, self.other_staying)


class ActionReturns(NamedTuple):
    """How often a choice comes up in an episode, and that times each action's mean return."""

    frequency: Array
    first: Array  # C, or stay
    second: Array


class EpisodeByParticles:
    def __init__(self, players: Players, weights: Array) -> None:
        """The weights sum to 1. A particle of weight 0 affects no one."""
        self._model, self._players, self._weights = players.model, players, weights
        self._persists = self._model.matching == "persistent"
        self._decisions = self._model.rounds - (not self._persists)  # of staying, in an episode
        self.leave_alone = np.zeros(len(weights), bool)  # into a pool that is empty
        self._met, self._pools = self._steady() if self._persists else self._forward()
        # The probability of a state and of the partner's part in an outcome, at [round, o, s, i].
        self._faced = self._by_round(against(self._met, players.other))

    def _forward(self) -> tuple[Array, Array]:
        """Who is with whom in each round, and the weights of the pool after it."""
        model, players, weights = self._model, self._players, self._weights
        met = np.empty((model.rounds, len(players.pairs), len(weights), len(weights)))
        alone, pools = np.empty((2, model.rounds, len(weights)))
        staying = players.own_staying, players.other_staying
        played = rounds(players.pairs, *staying, weights, model.is_paired)
        for h in range(model.rounds):
            met[h], alone[h], pools[h] = next(played)
        if model.is_paired:
            is_empty = alone[:-1] @ weights <= EMPTY_POOL
            self.leave_alone |= (alone[:-1][is_empty] > 1e-9).any(0)
        return met, pools * weights

    def _steady(self) -> tuple[Array, Array]:
        """Likewise, with one round that stands for all."""
        met, pool = steady_state(self._players.lasting_rounds, self._weights)
        return np.ascontiguousarray(met[None]), pool[None]

    def _by_round(self, values: Array) -> Array:
        return np.broadcast_to(values, (self._model.rounds, *values.shape[1:]))

    @cached_property
    def _frequency(self) -> Array:
        """The rounds of an episode, at [pair's state, particle]."""
        return self._faced[:, :2].sum((0, 1))  # whether the partner plays C or D

    @cached_property
    def _costs(self) -> Array:
        """What each particle pays for new partners in an episode."""
        return self._model.switching_cost * (self._frequency[0] - (not self._persists))

    @cached_property
    def _outcomes(self) -> Array:
        """The share of rounds, at [outcome, particle]."""
        return (self._players.own * self._faced.mean(0)).sum(1)

    def payoffs(self) -> Array:
        """Each particle's mean reward per round."""
        return self._model.game.payoffs @ self._outcomes - self._costs / self._model.rounds

    def behaviour(self) -> dict[str, Array]:
        """Each particle's behaviour, under the names of the metrics."""
        players, outcomes = self._players, self._outcomes
        let_stay = self._by_round(against(self._met, players.other_staying))[: self._decisions]
        lasting = (players.own_staying * let_stay).sum((0, 1, 2))
        return {
            "mutual_cooperation": outcomes[0].clip(0, 1),
            "mutual_defection": outcomes[3].clip(0, 1),
            "payoff": self.payoffs(),
            "switching": (1 - lasting / (self._decisions or np.nan)).clip(0, 1),
        }

    def choices(self) -> tuple[ActionReturns, ActionReturns]:
        """The returns of playing, at [pair's state, particle], and of staying, by outcome too."""
        model, players = self._model, self._players
        # All at [outcome, pair's state, particle], given the particle's own part in the outcome.
        after_leaving, by_staying = self._backward()
        now = np.array(model.game.payoffs)[:, None, None] * self._faced.sum(0)
        returns = now + players.discounts * (after_leaving + players.own_stay * by_staying)
        returns[::2, 0] -= self._costs  # once for each own action
        played_c, played_d = returns[0] + returns[1], returns[2] + returns[3]
        slip = model.errors * (played_d - played_c)
        playing = ActionReturns(self._frequency, played_c + slip, played_d - slip)
        staying = self._faced[: self._decisions].sum(0), after_leaving + by_staying, after_leaving
        return playing, ActionReturns(*(players.own * sums for sums in staying))

    def _backward(self) -> tuple[Array, Array]:
        """Summed over the rounds, and weighted by who meets whom in them: the next round's return
        with a stranger, and what it gains if the particle chooses to stay."""
        model, players = self._model, self._players
        paid = np.array(model.game.payoffs)[:, None, None] * players.own
        rewards = np.ascontiguousarray(paid.transpose(1, 2, 0) @ players.other.transpose(1, 0, 2))
        rewards[0] -= model.switching_cost  # no return that is used here begins in the first round
        after_leaving, by_staying = np.zeros((2, *players.own.shape))
        later = rewards
        for h in reversed(range(model.rounds - 1)):
            met, pool = (own[0 if self._persists else h] for own in (self._met, self._pools))
            fresh, now = later[0] @ pool, np.empty(rewards.shape)
            after_leaving += self._faced[h] * fresh
            _return_a_round_earlier(
                met, players.own_staying, players.other_staying, players.pairs.following,
                rewards, players.discounts, later, fresh, now, by_staying,
            )  # fmt: skip
            later = now
        return after_leaving, by_staying


@hot_loop
def _return_a_round_earlier(
    met: Array,
    own: Array,
    other: Array,
    following: np.ndarray,
    rewards: Array,
    discounts: Array,
    later: Array,
    fresh: Array,
    now: Array,
    by_staying: Array,
) -> None:
    states, players, _ = met.shape
    for i in range(players):
        discount, with_stranger = discounts[i], fresh[i]
        for s in range(states):
            for j in range(players):
                now[s, i, j] = rewards[s, i, j] + discount * with_stranger
            for o in range(4):
                t, own_part, gained = following[s, o], own[o, s, i], 0.0
                for j in range(players):
                    gain = other[o, s, j] * (later[t, i, j] - with_stranger)
                    now[s, i, j] += discount * own_part * gain
                    gained += met[s, i, j] * gain
                by_staying[o, s, i] += gained
