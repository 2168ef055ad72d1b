"""Who is paired with whom in each round of an episode. A player is a type or a particle.

Let m[s, i, j] be the probability that player i is with j in the pair state s. After a round,

    m′[t, i, j] = Σ m[s, i, j]·own[o, u, i]·other[o, v, j],  over the outcomes o that lead s to t.

Here u and v are the two players' memories in s. own·other is the probability that o occurs and the
pair then stays, split into the focal player's factor and the partner's. Player i is left alone with
probability a[i] = Σ m[·, i, ·] − Σ m′[·, i, ·], and then meets a stranger: m′[0, i, j] gains
a[i]·p[j]·w[j]. Here w are the population's weights, and p is the pool's density relative to them: 1
under focal matching, and otherwise a/(w·a).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.hot_loop import hot_loop
from partner_dynamics.notation import Array

EMPTY_POOL = 1e-11  # a smaller pool is rounding error; partners then come from the population


class Round(NamedTuple):
    met: Array  # m, shape (pair states, players, players)
    alone: Array  # a after this round, shape (players,)
    pool: Array  # p after this round, shape (players,)


def rounds(
    blocks: np.ndarray, own: Array, other: Array, weights: Array, is_paired: bool
) -> Iterator[Round]:
    """Yields the rounds without end, beginning with one in which all are strangers.

    `blocks` is from `PairStates`, and `own` and `other` have shape (outcomes, memories, players).
    """
    met, everyone = (
        np.zeros((blocks[:, 4].max() + 1, len(weights), len(weights))),
        np.ones(len(weights)),
    )
    met[0] = weights
    while True:
        later, alone = np.zeros(met.shape), np.zeros(len(weights))
        _advance_a_round(blocks, met, own, other, later, alone)
        size = weights @ alone if is_paired else 0
        pool = alone / size if size > EMPTY_POOL else everyone
        yield Round(met, alone, pool)
        later[0] += alone[:, None] * (pool * weights)
        met = later


@hot_loop
def _advance_a_round(
    blocks: np.ndarray, met: Array, own: Array, other: Array, later: Array, alone: Array
) -> None:
    """Writes m′, before anyone meets a stranger, into `later`, and a into `alone`."""
    for block in blocks:
        first_i, last_i, first_j, last_j, s, u, v = block[:7]
        for i in range(first_i, last_i):
            for o in range(4):
                t, own_part = block[7 + o], own[o, u, i]
                for j in range(first_j, last_j):
                    later[t, i, j] += met[s, i, j] * own_part * other[o, v, j]
    states, players, _ = met.shape
    for i in range(players):
        ended = 0.0
        for s in range(states):
            for j in range(players):
                ended += met[s, i, j] - later[s, i, j]
        alone[i] = ended
