"""Persistent pairs at their steady state, in which as many pairs end as begin.

Let L[s, i, j] be the expected number of rounds that a pair of particles i and j spends in the pair
state s, and w the weights. Then the probability that i is with j in the state s is

    m[s, i, j] = g[i]·L[s, i, j]·g[j]·w[j],    where the rates g make each m[·, i, ·] sum to 1.
"""

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.model.states import PairStates
from partner_dynamics.notation import Array

LONGEST = 1e10  # in rounds; rounding error cannot tell a longer partnership from an endless one
_MAX_ITERATIONS = 500


class EndlessPairs(AccuracyError):
    def __init__(self) -> None:
        super().__init__(
            "some persistent pairs never end, so the pairing has no steady state; give a "
            "`breakup` above 0"
        )


def steady_state(rounds: Array, weights: Array) -> tuple[Array, Array]:
    """Returns m, shape (pair states, particles, particles), and the pool's weights, from L."""
    rounds = np.where(weights == 0, 0, rounds)  # nobody meets a rare invader
    lengths = rounds.sum(0)
    if not lengths.max() < LONGEST:
        raise EndlessPairs
    rates = _rates(lengths * weights)
    return rates[:, None] * rounds * (rates * weights), rates * weights / (rates @ weights)


def expected_rounds(pairs: PairStates, own: Array, other: Array) -> Array:
    """Returns L, shape (pair states, particles, particles), from `rematching`'s `own` and `other`.

    A pair visits each earlier state at most once. It can return to those of the last age, so their
    expected visits solve a linear system.
    """
    lasting = int(pairs.following[-1].min())
    each_pair = own.shape[2], other.shape[2]
    rounds = np.zeros((len(pairs), *each_pair))
    rounds[0], count = 1, len(pairs) - lasting
    # The diagonal is just above 1, so that an endless pair comes out as a very long one.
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
    """Solves gᵢ·Σⱼ Lᵢⱼ·wⱼ·gⱼ = 1 for g. Pairs of i and j then begin at the rate wᵢgᵢ·wⱼgⱼ.

    `lengths` is Lᵢⱼ·wⱼ, with L summed over the pair states. Newton's method is used only near the
    solution, because a damped iteration is safer far from it.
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
