"""What the agents of any model meet and earn in an episode, in a large population.

The population is a set of particles, each with a chance in every state. `rematching` gives who is
with whom, as m at [pair's state, own particle, partner]. The returns V, likewise, go backwards:

    Vₕ[s] = r[s] + γ·(F + Σ K[move]·(Vₕ₊₁[t] − F)) over the moves from s to t,

where F[i] = Σⱼ Vₕ₊₁[0, i, j]·pool[j] is the return with a new partner.
"""

from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_particles.steady_state import expected_rounds, steady_state
from partner_dynamics.episode.rematching import EMPTY_POOL, against, kept_by_move, rounds
from partner_dynamics.model.game import MIRRORED, OUTCOMES
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import PairStates
from partner_dynamics.notation import Array

_OWN_ACTION = np.array([action for action, _ in OUTCOMES])


class Players:
    """The particles, and what any two of them do when they meet. No weight affects that."""

    def __init__(
        self, model: ModelSpec, pairs: PairStates, cooperates: Array, stays: Array, discounts: Array
    ) -> None:
        """The chances of choosing C are at [pair's state, particle]. Those of choosing to stay are
        at [outcome, pair's state, particle], and count if members decide."""
        self.model, self.pairs, self.discounts = model, pairs, discounts
        plays = cooperates + model.errors * (1 - 2 * cooperates)
        # Each one's factor in the chance of an outcome, at [outcome, pair's state, particle].
        self.own = np.where(_OWN_ACTION[:, None, None], plays, 1 - plays)
        self.other = self.own[MIRRORED][:, pairs.mirrored]
        # Likewise, of that outcome and of the pair's lasting.
        if model.members_decide:
            self.own_stay, lets = stays, stays[MIRRORED][:, pairs.mirrored]
        else:
            self.own_stay, lets = np.ones_like(self.own), np.array(model.rule)[:, None, None]
        self.other_staying = self.other * lets * (1 - model.breakup)
        self.kept = kept_by_move(pairs, self.own * self.own_stay, self.other_staying)

    @cached_property
    def lasting_rounds(self) -> Array:
        """Of persistent pairs, by state. One also ends when either member is replaced."""
        both_live = (1 - self.model.turnover) ** (2 / self.model.rounds)
        return expected_rounds(self.pairs, both_live * self.kept)


class ActionReturns(NamedTuple):
    """How often a choice comes up in an episode, and that times each action's mean return."""

    frequency: Array
    first: Array  # C, or stay
    second: Array


class EpisodeByParticles:
    def __init__(self, players: Players, weights: Array) -> None:
        """The weights sum to 1. A particle of weight 0 affects no one."""
        model, pairs = players.model, players.pairs
        self._model, self._pairs, self._players, self._weights = model, pairs, players, weights
        self._own, self._other, self._kept = players.own, players.other, players.kept
        self._starts = [move.start for move in pairs.moves]
        self._ends = [move.end for move in pairs.moves]
        self._persists = model.matching == "persistent"
        self.leave_alone = np.zeros(len(weights), bool)  # into a pool that is empty
        self._met, self._pools = self._steady() if self._persists else self._forward()

    def _forward(self) -> tuple[list[Array], list[Array]]:
        """Who is with whom in each round, and the weights of the pools between the rounds."""
        model, weights = self._model, self._weights
        played = list(
            islice(rounds(self._pairs, self._kept, weights, model.is_paired), model.rounds)
        )
        for _, alone, _ in played[:-1] if model.is_paired else ():
            self.leave_alone |= (alone > 1e-9) & (weights @ alone <= EMPTY_POOL)
        return [own.met for own in played], [weights * own.pool for own in played[:-1]]

    def _steady(self) -> tuple[list[Array], list[Array]]:
        met, pool = steady_state(self._players.lasting_rounds, self._weights)
        return [met] * self._model.rounds, [pool] * (self._model.rounds - 1)

    @cached_property
    def _in_all_rounds(self) -> Array:
        return np.sum(self._met, axis=0)

    @cached_property
    def _in_deciding_rounds(self) -> Array:
        return self._in_all_rounds if self._persists else self._in_all_rounds - self._met[-1]

    @cached_property
    def _payments(self) -> Array:
        """How often each particle pays for a new partner."""
        if not self._model.switching_cost:
            return np.zeros(len(self._weights))
        return self._in_all_rounds[0].sum(1) - (not self._persists)

    @cached_property
    def _outcomes(self) -> Array:
        """The share of rounds, at [outcome, particle]."""
        return (self._own * against(self._in_all_rounds, self._other)).sum(1) / self._model.rounds

    def payoffs(self) -> Array:
        """Each particle's mean reward per round."""
        costs = self._model.switching_cost * self._payments / self._model.rounds
        return self._model.game.payoffs @ self._outcomes - costs

    def behaviour(self) -> dict[str, Array]:
        """Each particle's behaviour, under the names of the metrics."""
        model, deciding, outcomes = self._model, self._in_deciding_rounds, self._outcomes
        lasting = (self._kept * deciding[self._starts]).sum((0, 2))
        decisions = model.rounds - (not self._persists)
        return {
            "mutual_cooperation": outcomes[0].clip(0, 1),
            "mutual_defection": outcomes[3].clip(0, 1),
            "payoff": self.payoffs(),
            "switching": (1 - lasting / (decisions or np.nan)).clip(0, 1),
        }

    def choices(self) -> tuple[ActionReturns, ActionReturns]:
        """The returns of playing, at [pair's state, particle], and of staying, by outcome too."""
        model, discounts = self._model, self._players.discounts
        anew, by_staying = self._backward()
        # At [outcome, pair's state, particle], given the particle's own part in the outcome.
        after_leaving = against(anew, self._other)
        after_staying = after_leaving.copy()
        for move, gain in zip(self._pairs.moves, by_staying, strict=True):
            rows = move.outcomes, move.start
            after_staying[rows] += self._players.other_staying[rows] @ gain.T
        later = after_leaving + self._players.own_stay * (after_staying - after_leaving)
        now = np.array(model.game.payoffs)[:, None, None] * against(
            self._in_all_rounds, self._other
        )
        returns = now + discounts * later
        returns[::2, 0] -= model.switching_cost * self._payments  # once for each own action
        played_c, played_d = returns[0] + returns[1], returns[2] + returns[3]
        slip = model.errors * (played_d - played_c)
        playing = ActionReturns(self._in_all_rounds.sum(2), played_c + slip, played_d - slip)
        decisions = against(self._in_deciding_rounds, self._other)
        return playing, ActionReturns(
            *(self._own * sums for sums in (decisions, after_staying, after_leaving))
        )

    def _backward(self) -> tuple[Array, Array]:
        """Summed over the rounds, and weighted by who meets whom in them: the next round's return
        with a new partner, by state, and what it gains if the pair stays, by move."""
        model, discounts = self._model, self._players.discounts[:, None]
        paid = np.array(model.game.payoffs)[:, None, None] * self._own
        rewards = paid.transpose(1, 2, 0) @ self._other.transpose(1, 0, 2)
        rewards[0] -= model.switching_cost  # no return that is used here begins in the first round
        anew, by_staying, value = np.zeros_like(rewards), np.zeros_like(self._kept), rewards
        for met, pool in zip(self._met[-2::-1], self._pools[::-1], strict=True):
            fresh = (value[0] @ pool)[:, None]
            gain = value[self._ends] - fresh
            anew += met * fresh
            by_staying += met[self._starts] * gain
            value = rewards + discounts * fresh
            for start, by_move in zip(self._starts, discounts * self._kept * gain, strict=True):
                value[start] += by_move
        return anew, by_staying
