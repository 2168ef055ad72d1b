"""Whom the agents of any model meet and what they earn in an episode, in an infinite population.

The population is a set of weighted particles, each with a probability in every state. `rematching`
gives the probability m[s, i, j] that particle i is with j in the pair state s, and defines `own`
and `other`. The expected returns V have the same indices, and follow backwards from the rewards r:

    Vₕ[s, i, j] = r[s, i, j] + γ·(F[i] + Σₒ own[o, u, i]·other[o, v, j]·(Vₕ₊₁[t, i, j] − F[i])),

where the outcome o leads s to t, and F[i] = Σⱼ Vₕ₊₁[0, i, j]·pool[j] is the return with a stranger.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_particles.players import Players
from partner_dynamics.episode.by_particles.steady_state import steady_state
from partner_dynamics.episode.hot_loop import hot_loop
from partner_dynamics.episode.rematching import EMPTY_POOL, rounds
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array


def rounds_followed(model: ModelSpec) -> int:
    """Returns how many rounds must be computed. For persistent pairs, all rounds are alike."""
    return 1 if model.matching == "persistent" else model.rounds


class ActionReturns(NamedTuple):
    """A choice's expected count in an episode, and that count times each action's mean return."""

    frequency: Array
    first: Array  # C, or stay
    second: Array  # D, or leave


class EpisodeByParticles:
    def __init__(self, players: Players, weights: Array) -> None:
        """The weights, shape (particles,), sum to 1. A particle of weight 0 affects no one."""
        self._model, self._players, self._weights = players.model, players, weights
        self._persists = self._model.matching == "persistent"
        self._decisions = self._model.rounds - (not self._persists)  # to stay or leave, per episode
        self.enters_empty_pool = np.zeros(len(weights), bool)  # who may leave into an empty pool
        self._met, self._pools = self._steady() if self._persists else self._forward()
        # The probability of having a memory and facing the partner's action in an outcome,
        # shape (rounds, outcomes, memories, particles).
        self._faced = self._by_round(players.against(self._met, players.other))

    def _forward(self) -> tuple[Array, Array]:
        """Returns m in each round, and the weights of the pool after each round."""
        model, players, weights = self._model, self._players, self._weights
        met = np.empty((model.rounds, len(players.pairs), len(weights), len(weights)))
        alone, pools = np.empty((2, model.rounds, len(weights)))
        staying = players.own_staying, players.other_staying
        played = rounds(players.blocks, *staying, weights, model.is_paired)
        for h in range(model.rounds):
            met[h], alone[h], pools[h] = next(played)
        if model.is_paired:
            is_empty = alone[:-1] @ weights <= EMPTY_POOL
            self.enters_empty_pool |= (alone[:-1][is_empty] > 1e-9).any(0)
        return met, pools * weights

    def _steady(self) -> tuple[Array, Array]:
        """Returns the same as `_forward` for persistent pairs, with a single steady-state round."""
        met, pool = steady_state(self._players.lasting_rounds, self._weights)
        return np.ascontiguousarray(met[None]), pool[None]

    def _by_round(self, values: Array) -> Array:
        return np.broadcast_to(values, (self._model.rounds, *values.shape[1:]))

    @cached_property
    def _frequency(self) -> Array:
        """The expected rounds per episode with each memory, shape (memories, particles)."""
        return self._faced[:, :2].sum((0, 1))  # sums over the partner's C and D

    @cached_property
    def _costs(self) -> Array:
        """What each particle pays for new partners in an episode."""
        return self._model.switching_cost * (self._frequency[0] - (not self._persists))

    @cached_property
    def _outcomes(self) -> Array:
        """The share of rounds with each outcome, shape (outcomes, particles)."""
        return (self._players.own * self._faced.mean(0)).sum(1)

    def payoffs(self) -> Array:
        """Returns each particle's mean reward per round."""
        return self._model.game.payoffs @ self._outcomes - self._costs / self._model.rounds

    def behaviour(self) -> dict[str, Array]:
        """Returns the metrics of behaviour by name, each of shape (particles,)."""
        players, outcomes = self._players, self._outcomes
        let_stay = self._by_round(players.against(self._met, players.other_staying))[
            : self._decisions
        ]
        lasting = (players.own_staying * let_stay).sum((0, 1, 2))
        return {
            "mutual_cooperation": outcomes[0].clip(0, 1),
            "mutual_defection": outcomes[3].clip(0, 1),
            "payoff": self.payoffs(),
            "switching": (1 - lasting / (self._decisions or np.nan)).clip(0, 1),
        }

    def choices(self) -> tuple[ActionReturns, ActionReturns]:
        """Returns the `ActionReturns` of the choice to cooperate and of the choice to stay.

        Their arrays have shapes (memories, particles) and (outcomes, memories, particles).
        """
        model, players = self._model, self._players
        # These have shape (outcomes, memories, particles), and are conditional on own action.
        after_leaving, by_staying = self._backward()
        now = np.array(model.game.payoffs)[:, None, None] * self._faced.sum(0)
        returns = now + players.discounts * (after_leaving + players.own_stay * by_staying)
        returns[::2, 0] -= self._costs  # once for each own action
        played_c, played_d = returns[0] + returns[1], returns[2] + returns[3]
        by_errors = model.errors * (played_d - played_c)
        playing = ActionReturns(self._frequency, played_c + by_errors, played_d - by_errors)
        staying = self._faced[: self._decisions].sum(0), after_leaving + by_staying, after_leaving
        return playing, ActionReturns(*(players.own * sums for sums in staying))

    def _backward(self) -> tuple[Array, Array]:
        """Returns the next round's return with a stranger, and the gain from choosing to stay.

        Both are weighted by m and summed over the rounds, shape (outcomes, memories, particles).
        """
        model, players = self._model, self._players
        paid = np.array(model.game.payoffs)[:, None, None] * players.own
        rewards = players.paired(paid, players.other)
        rewards[0] -= model.switching_cost  # no return that is used here begins in the first round
        after_leaving, by_staying = np.zeros((2, *players.own.shape))
        later = rewards
        for h in reversed(range(model.rounds - 1)):
            met, pool = (array[0 if self._persists else h] for array in (self._met, self._pools))
            with_stranger, now = later[0] @ pool, np.empty(rewards.shape)
            after_leaving += self._faced[h] * with_stranger
            _return_a_round_earlier(
                players.blocks, met, players.own_staying, players.other_staying,
                rewards, players.discounts, later, with_stranger, now, by_staying,
            )  # fmt: skip
            later = now
        return after_leaving, by_staying


@hot_loop
def _return_a_round_earlier(
    blocks: np.ndarray,
    met: Array,
    own: Array,
    other: Array,
    rewards: Array,
    discounts: Array,
    later: Array,
    stranger_returns: Array,
    now: Array,
    by_staying: Array,
) -> None:
    """Writes Vₕ into `now`, from Vₕ₊₁ in `later` and F. Adds this round's term to `by_staying`."""
    for block in blocks:
        first_i, last_i, first_j, last_j, s, u, v = block[:7]
        for i in range(first_i, last_i):
            discount, with_stranger = discounts[i], stranger_returns[i]
            for j in range(first_j, last_j):
                now[s, i, j] = rewards[s, i, j] + discount * with_stranger
            for o in range(4):
                t, own_part, gained = block[7 + o], own[o, u, i], 0.0
                for j in range(first_j, last_j):
                    gain = other[o, v, j] * (later[t, i, j] - with_stranger)
                    now[s, i, j] += discount * own_part * gain
                    gained += met[s, i, j] * gain
                by_staying[o, u, i] += gained
