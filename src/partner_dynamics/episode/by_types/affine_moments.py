"""The mean and variance of an episode's update, for a learner that is affine in the return G.

Choosing the action a changes the learner's value by c(a) + s(a)·G. If c and s are evaluated at the
value with which the episode began, the whole episode changes it by

    H·c̄ + (s(1) − s(0))·Σ G(a − x) + (c(1) − c(0))·Σ (a − x) + s̄·Σ G,

where a bar is the mean over the actions, as in c̄ = x·c(1) + (1 − x)·c(0).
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
    """The means and covariances of the three sums Σ G(a − x), Σ (a − x) and Σ G.

    The mixed moments follow from `Moments` by E[AB] = (E[(A + B)²] − E[A²] − E[B²]) / 2.
    """

    def __init__(self, model: ModelSpec, member: int) -> None:
        self._moments = {
            pair: Moments(model, member=member, terms=Terms(*(i in pair for i in range(3))))
            for pair in _PAIRS
        }
        self.types = self._moments[0, 0].types

    def at(self, weights: Array, x: Array, basis: Array) -> tuple[Array, Array]:
        """Returns the means, shape (3, strategies), and covariances, shape (3, 3, strategies)."""
        scaled = {pair: moments.scaled(weights) for pair, moments in self._moments.items()}
        t = self.types.strategies

        def interpolated(by_type: Array, first: int) -> Array:
            # A moment with a factor a − x is x(1 − x) times a polynomial that the types determine.
            # Those of Σ G alone are such polynomials themselves, so their scaling is undone first.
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
    """The change in one episode to a learner's single value. `values` has shape (1, agents)."""

    def __init__(self, learning: Learning, values: Array, rounds: int) -> None:
        x = learning.probability(values)
        learning.mean_change(values, x, np.zeros((2, len(x))))  # raises at a line that gives NaN
        (c1, s1), (c0, s0) = (np.array(learning.line(values, action))[:, 0] for action in (1, 0))
        self._constant = rounds * (x * c1 + (1 - x) * c0)
        self._factors = np.array([s1 - s0, c1 - c0, x * s1 + (1 - x) * s0])

    def moments(self, means: Array, covariances: Array) -> tuple[Array, Array]:
        """Returns the mean and variance of the change, from the result of `AffineMoments.at`."""
        variance = np.einsum("in,ijn,jn->n", self._factors, covariances, self._factors)
        return self._constant + (self._factors * means).sum(0), variance.clip(0)
