"""What any two particles do when they meet, which no weight affects."""

from functools import cached_property

import numpy as np

from partner_dynamics.episode.by_particles.steady_state import expected_rounds
from partner_dynamics.episode.hot_loop import hot_loop
from partner_dynamics.episode.pair_states import PairStates
from partner_dynamics.model.game import MIRRORED
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array


class Players:
    """The particles. Unless noted, their arrays have shape (outcomes, memories, particles).

    `cooperates` has the probabilities of choosing C, shape (memories, particles). `stays` has those
    of choosing to stay, and is used only if each member of a pair decides for itself. `observed`
    has the outcome in each memory, which under reputation says who is good.
    """

    def __init__(
        self,
        model: ModelSpec,
        pairs: PairStates,
        blocks: np.ndarray,
        cooperates: Array,
        stays: Array,
        observed: np.ndarray,
        discounts: Array,
    ) -> None:
        self.model, self.pairs, self.blocks, self.discounts = model, pairs, blocks, discounts
        plays = cooperates + model.errors * (1 - 2 * cooperates)
        # Each player's factor in P(the actions).
        self.acting = np.array([plays, plays, 1 - plays, 1 - plays])
        # The probability of being seen as C after playing C, and after playing D.
        self.is_good, self.judged, self.own = observed < 2, np.array([1.0, 0.0]), self.acting
        if model.reputation:
            self.judged = np.reshape(model.reputation, (2, 2))[:, observed % 2]
            good, bad = ((self.acting[::2] * p).sum(0) for p in (self.judged, 1 - self.judged))
            self.own = np.array([good, good, bad, bad])
        # `own` and `other` are each player's factor in P(the outcome that they observe).
        self.other = self.own[MIRRORED]
        # Each player's factor in P(outcome, and the pair then stays).
        if model.each_player_decides:
            self.own_stay, other_stay = stays, stays[MIRRORED]
        else:
            self.own_stay, other_stay = np.ones_like(self.own), np.array(model.rule)[:, None, None]
        self.own_staying = np.ascontiguousarray(self.own * self.own_stay)
        self.other_staying = np.ascontiguousarray(self.other * other_stay * (1 - model.breakup))

    @cached_property
    def lasting_rounds(self) -> Array:
        """The expected rounds L of `steady_state`. A pair also ends when a member is replaced."""
        both_live = (1 - self.model.turnover) ** (2 / self.model.rounds)
        own = both_live * self.own_staying
        return expected_rounds(self.pairs, self.blocks, own, self.other_staying)

    @cached_property
    def endings(self) -> tuple[Array, Array]:
        """The probabilities that a round ends the pair and leaves the first member good, and bad.

        Each has shape (pair states, particles, particles). A newcomer in its place is good.
        """
        lives = (1 - self.model.turnover) ** (1 / self.model.rounds)
        is_bad = np.array([0, 0, 1, 1])[:, None, None]
        good, bad = (
            lives * self.paired(self.own * side, self.other)
            - lives**2 * self.paired(self.own_staying * side, self.other_staying)
            for side in (1 - is_bad, is_bad)
        )
        return good.clip(0) + (1 - lives), bad.clip(0)

    def against(self, met: Array, other: Array) -> Array:
        """Returns Σ m[h, s, i, j]·other[o, v, j], over all j and all s in which i has a memory.

        The result has shape (rounds, outcomes, memories, particles).
        """
        sums = np.zeros((len(met), *other.shape))
        _sum_over_partners(self.blocks, met, np.ascontiguousarray(other), sums)
        return sums

    def paired(self, own: Array, other: Array) -> Array:
        """Returns Σₒ own[o, u, i]·other[o, v, j], shape (pair states, particles, particles)."""
        sums = np.zeros((len(self.pairs), own.shape[2], other.shape[2]))
        _sum_over_outcomes(self.blocks, *map(np.ascontiguousarray, (own, other)), sums)
        return sums


@hot_loop
def _sum_over_partners(blocks: np.ndarray, met: Array, other: Array, sums: Array) -> None:
    for h in range(len(met)):
        for block in blocks:
            first_i, last_i, first_j, last_j, s, u, v = block[:7]
            for i in range(first_i, last_i):
                for o in range(4):
                    total = 0.0
                    for j in range(first_j, last_j):
                        total += met[h, s, i, j] * other[o, v, j]
                    sums[h, o, u, i] += total


@hot_loop
def _sum_over_outcomes(blocks: np.ndarray, own: Array, other: Array, sums: Array) -> None:
    for block in blocks:
        first_i, last_i, first_j, last_j, s, u, v = block[:7]
        for i in range(first_i, last_i):
            for o in range(4):
                own_part = own[o, u, i]
                for j in range(first_j, last_j):
                    sums[s, i, j] += own_part * other[o, v, j]
