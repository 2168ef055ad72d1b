"""Persistent pairs at their steady state, in which as many pairs end as begin.

With L[s, i, j] the expected rounds that a pair of i and j spends in the state s, and w the weights,

    m[s, i, j] = g[i]·L[s, i, j]·g[j]·w[j],    where the rates g make each m[·, i, ·] sum to 1.
"""

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.model.states import PairStates
from partner_dynamics.notation import Array

LONGEST = 1e10  # rounds of a partnership; past this, rounding cannot tell it from an endless one
_MAX_ITERATIONS = 500


class EndlessPairs(AccuracyError):
    def __init__(self) -> None:
        super().__init__(
            "some persistent pairs never end, so who is with whom has no steady state; give a "
            "`breakup` above 0"
        )


def steady_state(rounds: Array, weights: Array) -> tuple[Array, Array]:
    """Each particle's probability of [state, partner], and the weights of the pool. `rounds` is L."""
    rounds = np.where(weights == 0, 0, rounds)  # nobody meets a rare invader
    lengths = rounds.sum(0)
    if not lengths.max() < LONGEST:
        raise EndlessPairs
    rates = _rates(lengths * weights)
    return rates[:, None] * rounds * (rates * weights), rates * weights / (rates @ weights)


def expected_rounds(pairs: PairStates, own: Array, other: Array) -> Array:
    """L, from each player's factor in an outcome and in staying after it, at [outcome, s, i].

    A pair passes through the earlier states at most once, and may stay long among the last ones.
    """
    lasting = int(pairs.following[-1].min())
    each_pair = own.shape[2], other.shape[2]
    rounds = np.zeros((len(pairs), *each_pair))
    rounds[0], count = 1, len(pairs) - lasting
    # A hair above 1, so that an endless pair comes out as a very long one.
    system = np.tile((1 + 1e-15) * np.eye(count), (*each_pair, 1, 1))
    for (s, o), t in np.ndenumerate(pairs.following):
        probability = np.outer(own[o, s], other[o, s])
        if s < lasting:
            rounds[t] += rounds[s] * probability
        else:
            system[..., t - lasting, s - lasting] -= probability
    arrivals = np.moveaxis(rounds[lasting:], 0, -1)[..., None]
    rounds[lasting:] = np.moveaxis(np.linalg.solve(system, arrivals)[..., 0], -1, 0)
    return np.abs(rounds)


def _rates(lengths: Array) -> Array:
    """The g with gᵢ·Σⱼ Lᵢⱼ·gⱼ = 1, where pairs of i and j begin at the rate wᵢgᵢ·wⱼgⱼ.

    `lengths` is L, weighted by the partner. Far off, a damped iteration is safer than Newton's.
    """
    rates = np.ones(len(lengths))
    for _ in range(_MAX_ITERATIONS):
        total = lengths @ rates
        excess = np.log(rates * total)
        if (largest := np.abs(excess).max()) < 1e-12:
            return rates
        step: np.ndarray = excess / 2
        if largest < 0.1:
            step = np.linalg.solve(np.eye(len(rates)) + lengths * rates / total[:, None], excess)
        rates *= np.exp(-step.clip(-1, 1))
    raise AccuracyError("the steady state of the persistent pairs was not found")
