"""Who is with whom in each round of an episode, for types and for particles alike.

With m[s, i, j] the probability that i is with j in the pair's state s, their pair lasts as

    m′[t, i, j] = Σ m[s, i, j]·own[o, s, i]·other[o, s, j],  over the outcomes o that lead s to t.

`own` and `other` are each player's factor in that outcome and in staying after it. Those left
alone, a[i] = Σ m[·, i, ·] − Σ m′[·, i, ·], then meet strangers: m′[0, i, j] gains a[i]·p[j]·w[j],
where w are the weights of the population. The pool p is 1 under focal matching, and else a/(w·a).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.hot_loop import hot_loop
from partner_dynamics.model.states import PairStates
from partner_dynamics.notation import Array

EMPTY_POOL = 1e-11  # a smaller pool is rounding: whoever leaves then meets the population


class Round(NamedTuple):
    met: Array  # m
    alone: Array  # a, after this round
    pool: Array  # p, likewise


def rounds(
    pairs: PairStates, own: Array, other: Array, weights: Array, is_paired: bool
) -> Iterator[Round]:
    """From the first round on, in which all are strangers."""
    met, everyone = np.zeros((len(pairs), len(weights), len(weights))), np.ones(len(weights))
    met[0] = weights
    while True:
        later, alone = np.zeros(met.shape), np.zeros(len(weights))
        _last_a_round(met, own, other, pairs.following, later, alone)
        size = weights @ alone if is_paired else 0
        pool = alone / size if size > EMPTY_POOL else everyone
        yield Round(met, alone, pool)
        later[0] += alone[:, None] * (pool * weights)
        met = later


@hot_loop
def _last_a_round(
    met: Array, own: Array, other: Array, following: np.ndarray, later: Array, alone: Array
) -> None:
    states, players, _ = met.shape
    for i in range(players):
        for s in range(states):
            for o in range(4):
                t, own_part = following[s, o], own[o, s, i]
                for j in range(players):
                    later[t, i, j] += met[s, i, j] * own_part * other[o, s, j]
        ended = 0.0
        for s in range(states):
            for j in range(players):
                ended += met[s, i, j] - later[s, i, j]
        alone[i] = ended


def against(met: Array, other: Array) -> Array:
    """Σⱼ m[..., s, i, j]·other[outcome, s, j], at [..., outcome, s, i]."""
    return np.matvec(met[..., None, :, :, :], other)
