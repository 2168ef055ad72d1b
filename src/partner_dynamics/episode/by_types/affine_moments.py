"""The law of an episode's change, for any learner whose update is affine in the return.

A choice changes its value by c(a) + s(a)·G. With bars for the mean over the two actions, an episode
then changes it by

    H·c̄ + (s(1) − s(0))·Σ G(a − x) + (c(1) − c(0))·Σ (a − x) + s̄·Σ G,

if every choice is taken at the value with which the episode began.
"""

from itertools import combinations_with_replacement

import numpy as np

from partner_dynamics.episode.by_types.moments import Moments, Terms
from partner_dynamics.learners.learning import Learning
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

_PAIRS = list(combinations_with_replacement(range(3), 2))
_RETURNS = Terms._fields.index("returns")


class AffineMoments:
    """The means and covariances of the three sums, from the moments of each and of each two."""

    def __init__(self, model: ModelSpec, member: int) -> None:
        self._moments = {
            pair: Moments(model, member=member, terms=Terms(*(i in pair for i in range(3))))
            for pair in _PAIRS
        }
        self.types = self._moments[0, 0].types

    def at(self, weights: Array, x: Array, basis: Array) -> tuple[Array, Array]:
        """The means at [sum, strategy], and the covariances at [sum, sum, strategy]."""
        scaled = {pair: own.scaled(weights) for pair, own in self._moments.items()}
        t = self.types.strategies

        def interpolated(by_type: Array, first: int) -> Array:
            # Whatever has a factor a − x vanishes at x = 0 and 1, and is of two degrees more.
            if first == _RETURNS:
                return basis @ (by_type * t * (1 - t))
            return basis @ by_type * x * (1 - x)

        means = np.array([interpolated(scaled[i, i][0], i) for i in range(3)])
        covariances = np.empty((3, 3, len(x)))
        for i, j in _PAIRS:
            both, one, other = (scaled[pair][1] for pair in ((i, j), (i, i), (j, j)))
            product = interpolated(both if i == j else (both - one - other) / 2, i)
            covariances[i, j] = covariances[j, i] = product - means[i] * means[j]
        return means, covariances


class ValueChange:
    """An episode's change to a learner's one value, from these `values` at [1, agent]."""

    def __init__(self, learning: Learning, values: Array, rounds: int) -> None:
        x = learning.probability(values)
        learning.mean_change(values, x, np.zeros((2, len(x))))  # names a line that gives NaN
        (c1, s1), (c0, s0) = (np.array(learning.line(values, action))[:, 0] for action in (1, 0))
        self._constant = rounds * (x * c1 + (1 - x) * c0)
        self._factors = np.array([s1 - s0, c1 - c0, x * s1 + (1 - x) * s0])

    def moments(self, means: Array, covariances: Array) -> tuple[Array, Array]:
        """The change's mean and variance, from those of the three sums."""
        variance = np.einsum("in,ijn,jn->n", self._factors, covariances, self._factors)
        return self._constant + (self._factors * means).sum(0), variance.clip(0)
