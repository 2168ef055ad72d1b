"""A few strategies that stand for any population."""

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.notation import Array


class Types:
    """H + 1 strategies that stand for any population, exactly.

    Whatever happens in H rounds has a chance that is a polynomial of degree at most H in each
    player's strategy. So a population acts only through the means of the Lagrange polynomials on
    H + 1 nodes: its weights, which may be negative. Chebyshev nodes keep them well conditioned.
    """

    def __init__(self, rounds: int) -> None:
        nodes = chebpts1(rounds + 1)
        self.strategies = (nodes + 1) / 2
        self._lagrange = np.linalg.inv(chebvander(nodes, rounds))

    def basis(self, x: Array) -> Array:
        """The Lagrange polynomials at x. `mass @ basis` weighs; `basis @ values` interpolates."""
        return chebvander(2 * x - 1, len(self.strategies) - 1) @ self._lagrange

    def of_sample(self, x: Array) -> Array:
        """The weights of equally likely strategies, in bounded memory."""
        parts = np.array_split(x, -(-x.size // 2**15))
        sums = sum(chebvander(2 * part - 1, len(self.strategies) - 1).sum(0) for part in parts)
        return sums @ self._lagrange / x.size

    def weights(self, population: Distribution) -> Array:
        """By Gauss quadrature within each cell, which is exact."""
        nodes, shares = np.polynomial.legendre.leggauss(len(self.strategies) // 2 + 1)
        width = population.right - population.left
        x = population.left + width * (nodes[:, None] + 1) / 2
        return shares / 2 @ np.array([population.mass @ self.basis(row) for row in x])


def chance(action: int, strategy: Array) -> Array:
    return strategy if action else 1 - strategy
