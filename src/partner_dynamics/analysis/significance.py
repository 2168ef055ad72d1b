"""Tests whether simulated agents differ from given distributions by more than sampling noise."""

from collections.abc import Sequence

import numpy as np

from partner_dynamics.analysis.metrics import ranks
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.notation import Array


def p_value(strategies: Array, distributions: Sequence[Distribution], flips: int = 10_000) -> float:
    """Returns the p-value of a sign-flip test of `strategies` against a distribution per snapshot.

    `strategies` has shape (replicates, snapshots, agents). Under the null hypothesis, a replicate's
    CDF is as likely to deviate one way as the other. The statistic is the largest W1 over the
    snapshots, each scaled by its noise. It is compared with its values when the deviations of whole
    replicates get random signs.
    """
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (flips, len(strategies)))
    signs[0], largest = 1, np.zeros(flips)
    for index, expected in enumerate(distributions):
        edges, below = ranks(strategies[:, index], points=100)
        middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
        deviations = (below / strategies.shape[2] - expected.cdf(middles)) * widths
        if (noise := np.sqrt(np.square(deviations).sum(0)).sum()) > 1e-12:
            blocks = np.array_split(signs, flips // 100 + 1)  # each fits the processor's cache
            distances = np.concatenate([np.abs(block @ deviations).sum(1) for block in blocks])
            largest = np.maximum(largest, distances / noise)
    return float(np.mean(largest >= largest[0] * (1 - 1e-9)))
