"""Persistent pairs at their steady state, in which as many pairs end as begin.

Let L[s, i, j] be the expected number of rounds that a pair of particles i and j spends in the pair
state s, and w the weights. Then the probability that i is with j in the state s is

    m[s, i, j] = g[i]·L[s, i, j]·g[j]·w[j],    where the rates g make each m[·, i, ·] sum to 1.
"""

import numpy as np

from partner_dynamics.episode.hot_loop import hot_loop
from partner_dynamics.episode.pair_states import PairStates
from partner_dynamics.errors import AccuracyError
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
    rates = _rates(weighted_lengths(rounds, weights))
    return rates[:, None] * rounds * (rates * weights), rates * weights / (rates @ weights)


def weighted_lengths(rounds: Array, weights: Array) -> Array:
    """Returns Lᵢⱼ·wⱼ, with L summed over the pair states, or refuses pairs that never end."""
    lengths = np.where(weights == 0, 0, rounds.sum(-3))  # nobody meets a rare invader
    if not lengths.max() < LONGEST:
        raise EndlessPairs
    return lengths * weights


def expected_rounds(pairs: PairStates, blocks: np.ndarray, own: Array, other: Array) -> Array:
    """Returns L for each state in which strangers can begin, from `rematching`'s `own` and `other`.

    Its shape is (those states, pair states, particles, particles). A pair visits each of the first
    states at most once. It can return to the others, so their expected visits solve a linear
    system.
    """
    first, each_pair = pairs.first_recurrent, (own.shape[2], other.shape[2])
    rounds = np.zeros((pairs.strangers, len(pairs), *each_pair))
    rounds[range(pairs.strangers), range(pairs.strangers)] = 1
    # The diagonal is just above 1, so that an endless pair comes out as a very long one.
    system = np.tile((1 + 1e-15) * np.eye(len(pairs) - first), (*each_pair, 1, 1))
    is_early = blocks[:, 4] < first
    _follow_transitions(blocks[is_early], blocks[~is_early], own, other, rounds, system)
    rounds[:, first:] = np.linalg.solve(system, rounds[:, first:].transpose(2, 3, 1, 0)).transpose(
        3, 2, 0, 1
    )
    return np.abs(rounds)


@hot_loop
def _follow_transitions(
    early: np.ndarray, late: np.ndarray, own: Array, other: Array, rounds: Array, system: Array
) -> None:
    """Passes on the visits of the `early` blocks, and puts the `late` ones into `system`."""
    for visits in rounds:
        for block in early:
            first_i, last_i, first_j, last_j, s, u, v = block[:7]
            for i in range(first_i, last_i):
                for o in range(4):
                    t, own_part = block[7 + o], own[o, u, i]
                    for j in range(first_j, last_j):
                        visits[t, i, j] += visits[s, i, j] * own_part * other[o, v, j]
    first = rounds.shape[1] - system.shape[2]
    for block in late:
        first_i, last_i, first_j, last_j, s, u, v = block[:7]
        for i in range(first_i, last_i):
            for o in range(4):
                # Only an impossible transition leads to an early state.
                row = max(block[7 + o], first) - first
                for j in range(first_j, last_j):
                    system[i, j, row, s - first] -= own[o, u, i] * other[o, v, j]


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
