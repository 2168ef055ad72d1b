"""Who is with whom in each round of an episode, for types and for particles alike.

With m[s, i, j] the chance that i is with j in the pair's state s, and K[move, i, j] the chance that
their pair lasts a round by that move,

    m′[t] = Σ K[move]·m[s] over the moves from s to t,        a[i] = Σ m[·, i, ·] − Σ m′[·, i, ·].

Those left alone, a, then meet strangers: m′[0, i, j] gains a[i]·p[j]·w[j], where w are the weights
of the population. The pool p is 1 under focal matching, and else a/(w·a).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from partner_dynamics.model.states import PairStates
from partner_dynamics.notation import Array

EMPTY_POOL = 1e-11  # a smaller pool is rounding: whoever leaves then meets the population


class Round(NamedTuple):
    met: Array  # m
    alone: Array  # a, after this round
    pool: Array  # p, likewise


def rounds(pairs: PairStates, kept: Array, weights: Array, is_paired: bool) -> Iterator[Round]:
    """From the first round on, in which all are strangers. `kept` is K."""
    met, everyone = np.zeros((len(pairs), len(weights), len(weights))), np.ones(len(weights))
    met[0] = weights
    while True:
        later = np.zeros_like(met)
        for move, chance in zip(pairs.moves, kept, strict=True):
            later[move.end] += chance * met[move.start]
        alone = (met - later).sum((0, 2))
        size = weights @ alone if is_paired else 0
        pool = alone / size if size > EMPTY_POOL else everyone
        yield Round(met, alone, pool)
        later[0] += alone[:, None] * (pool * weights)
        met = later


def kept_by_move(pairs: PairStates, own: Array, other: Array) -> Array:
    """K, from each player's factor in an outcome and in staying after it, at [outcome, s, i]."""
    ways = [(move.outcomes, move.start) for move in pairs.moves]
    return np.array([own[way].T @ other[way] for way in ways])


def against(met: Array, other: Array) -> Array:
    """Σⱼ m[s, i, j]·other[outcome, s, j], at [outcome, s, i]."""
    return (met @ other.transpose(1, 2, 0)).transpose(2, 0, 1)
