"""Whether simulated agents differ from a law by more than sampling noise, however small that is."""

from collections.abc import Sequence

import numpy as np

from partner_dynamics.analysis.metrics import ranks
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.notation import Array


def p_value(strategies: Array, laws: Sequence[Distribution], flips: int = 10_000) -> float:
    """The p-value of strategies at [replicate, snapshot, agent] under a law for each snapshot.

    If the laws are right, each replicate's CDF is as likely to deviate from them one way as the
    other. So the largest W1 over the snapshots, each in units of its spread, is compared with what
    it would be if whole replicates had deviated the other way.
    """
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (flips, len(strategies)))
    signs[0], largest = 1, np.zeros(flips)
    for index, law in enumerate(laws):
        edges, below = ranks(strategies[:, index], points=100)
        middles, widths = (edges[:-1] + edges[1:]) / 2, np.diff(edges)
        deviations = (below / strategies.shape[2] - law.cdf(middles)) * widths
        if (spread := np.sqrt(np.square(deviations).sum(0)).sum()) > 1e-12:
            blocks = np.array_split(signs, flips // 100 + 1)  # which stay in the processor's cache
            distances = np.concatenate([np.abs(block @ deviations).sum(1) for block in blocks])
            largest = np.maximum(largest, distances / spread)
    return float(np.mean(largest >= largest[0] * (1 - 1e-9)))
