"""Whom the agents of any model meet and what they earn in an episode, in an infinite population.

The population is a set of weighted particles, each with a probability in every state. `rematching`
gives the probability m[s, i, j] that particle i is with j in the pair state s, and defines `own`
and `other`. The expected returns V have the same indices, and follow backwards from the rewards r:

    Vₕ[s, i, j] = r[s, i, j] + γ·(F[i] + Σₒ own[o, u, i]·other[o, v, j]·(Vₕ₊₁[t, i, j] − F[i])),

where the outcome o leads s to t, and F[i] = Σⱼ Vₕ₊₁[0, i, j]·pool[j] is the return with a stranger.
Under reputation, o is the two new reputations, and F depends on the first of them.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_particles.players import Players
from partner_dynamics.episode.by_particles.reputations import ReputationBalance
from partner_dynamics.episode.by_particles.steady_state import steady_state
from partner_dynamics.episode.hot_loop import hot_loop
from partner_dynamics.episode.rematching import EMPTY_POOL, rounds
from partner_dynamics.model.game import MIRRORED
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
        self._balance = ReputationBalance(players, weights) if self._model.reputation else None
        self._met, self._pools = self._steady() if self._persists else self._forward()
        # The probability of having a memory and of the partner's part in an outcome, shape (rounds,
        # outcomes, memories, particles). The outcome is the observed one, and then the actions.
        self._faced = self._faced_actions = self._by_round(
            players.against(self._met, players.other)
        )
        if self._model.reputation:
            actions = players.acting[MIRRORED]
            self._faced_actions = self._by_round(players.against(self._met, actions))

    def _forward(self) -> tuple[Array, Array]:
        """Returns m in each round, and after each the pool's weights, by reputation."""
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
        return met, (pools * weights)[:, None]

    def _steady(self) -> tuple[Array, Array]:
        """Returns the same as `_forward` for persistent pairs, with a single steady-state round."""
        if self._balance:
            met, pool = self._balance.steady_state()
        else:
            met, pool = steady_state(self._players.lasting_rounds[0], self._weights)
        return np.ascontiguousarray(met[None]), pool.reshape(1, -1, len(self._weights))

    def _by_round(self, values: Array) -> Array:
        return np.broadcast_to(values, (self._model.rounds, *values.shape[1:]))

    @cached_property
    def _frequency(self) -> Array:
        """The expected rounds per episode with each memory, shape (memories, particles)."""
        return self._faced[:, :2].sum((0, 1))  # sums over the partner's C and D

    @cached_property
    def _costs(self) -> Array:
        """What is paid for new partners in an episode, shape (strangers' memories, particles)."""
        meetings = self._frequency[: self._players.pairs.strangers]
        return self._model.switching_cost * (meetings - (not self._persists))

    @cached_property
    def _outcomes(self) -> Array:
        """The share of rounds with each outcome, shape (outcomes, particles)."""
        return (self._players.acting * self._faced_actions.mean(0)).sum(1)

    def payoffs(self) -> Array:
        """Returns each particle's mean reward per round."""
        return self._model.game.payoffs @ self._outcomes - self._costs.sum(0) / self._model.rounds

    def behaviour(self) -> dict[str, Array]:
        """Returns the metrics of behaviour by name, each of shape (particles,)."""
        players, outcomes = self._players, self._outcomes
        let_stay = self._by_round(players.against(self._met, players.other_staying))[
            : self._decisions
        ]
        lasting = (players.own_staying * let_stay).sum((0, 1, 2))
        behaviour = {
            "mutual_cooperation": outcomes[0].clip(0, 1),
            "mutual_defection": outcomes[3].clip(0, 1),
            "payoff": self.payoffs(),
            "switching": (1 - lasting / (self._decisions or np.nan)).clip(0, 1),
        }
        if self._balance:
            self._balance.check_unique()
            good = (self._frequency * players.is_good).sum(0) / self._model.rounds
            behaviour["reputation"] = good.clip(0, 1)
        return behaviour

    def choices(self) -> tuple[ActionReturns, ActionReturns]:
        """Returns the `ActionReturns` of the choice to cooperate and of the choice to stay.

        Their arrays have shapes (memories, particles) and (outcomes, memories, particles).
        """
        model, players = self._model, self._players
        # These have shape (outcomes, memories, particles), and are conditional on the own part.
        after_leaving, by_staying = self._backward()
        now = np.array(model.game.payoffs)[:, None, None] * self._faced_actions.sum(0)
        now[::2, : len(self._costs)] -= self._costs  # once for each own action
        later = players.discounts * (after_leaving + players.own_stay * by_staying)
        if_good, if_bad = later[0] + later[1], later[2] + later[3]
        played_c, played_d = (
            now[2 * action] + now[2 * action + 1] + good * if_good + (1 - good) * if_bad
            for action, good in enumerate(players.judged)
        )
        by_errors = model.errors * (played_d - played_c)
        playing = ActionReturns(self._frequency, played_c + by_errors, played_d - by_errors)
        staying = self._faced[: self._decisions].sum(0), after_leaving + by_staying, after_leaving
        return playing, ActionReturns(*(players.own * sums for sums in staying))

    def _backward(self) -> tuple[Array, Array]:
        """Returns the next round's return with a stranger, and the gain from choosing to stay.

        Both are weighted by m and summed over the rounds, shape (outcomes, memories, particles).
        """
        model, players = self._model, self._players
        paid = np.array(model.game.payoffs)[:, None, None] * players.acting
        rewards, strangers = players.paired(paid, players.acting[MIRRORED]), players.pairs.strangers
        rewards[:strangers] -= model.switching_cost  # no return used here begins in the first round
        after_leaving, by_staying = np.zeros((2, *players.own.shape))
        later = rewards
        for h in reversed(range(model.rounds - 1)):
            met, pool = (array[0 if self._persists else h] for array in (self._met, self._pools))
            by_reputations = later[:strangers].reshape(len(pool), len(pool), *later.shape[1:])
            with_stranger = np.matvec(by_reputations, pool).sum(1).repeat(4 // len(pool), axis=0)
            after_leaving += self._faced[h] * with_stranger[:, None]
            now = np.empty(rewards.shape)
            _return_a_round_earlier(
                players.blocks, met, players.own, players.own_staying, players.other_staying,
                rewards, players.discounts, later, with_stranger, now, by_staying,
            )  # fmt: skip
            later = now
        return after_leaving, by_staying


@hot_loop
def _return_a_round_earlier(
    blocks: np.ndarray,
    met: Array,
    seen: Array,
    own: Array,
    other: Array,
    rewards: Array,
    discounts: Array,
    later: Array,
    stranger_returns: Array,
    now: Array,
    by_staying: Array,
) -> None:
    """Writes Vₕ into `now`, from Vₕ₊₁ in `later` and F. Adds this round's term to `by_staying`.

    `seen` is the own factor in P(outcome), and F has shape (outcomes, particles).
    """
    for block in blocks:
        first_i, last_i, first_j, last_j, s, u, v = block[:7]
        for i in range(first_i, last_i):
            discount, if_good, if_bad = discounts[i], stranger_returns[0, i], stranger_returns[2, i]
            if_alone = seen[0, u, i] * if_good + seen[2, u, i] * if_bad
            for j in range(first_j, last_j):
                now[s, i, j] = rewards[s, i, j] + discount * if_alone
            for o in range(4):
                t, own_part, gained = block[7 + o], own[o, u, i], 0.0
                with_stranger = stranger_returns[o, i]
                for j in range(first_j, last_j):
                    gain = other[o, v, j] * (later[t, i, j] - with_stranger)
                    now[s, i, j] += discount * own_part * gain
                    gained += met[s, i, j] * gain
                by_staying[o, u, i] += gained
