"""Types: a few strategies tᵢ that represent any population ρ, as the nodes of a quadrature rule.

For polynomials f of degree at most H, ∫ f dρ = Σᵢ wᵢ·f(tᵢ). The weights are wᵢ = ∫ ℓᵢ dρ, with ℓᵢ
the Lagrange polynomials on the tᵢ.
"""

from functools import cache

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander
from numpy.polynomial.legendre import leggauss

from partner_dynamics.model.distribution import Distribution
from partner_dynamics.notation import Array


class Types:
    """H + 1 interpolation nodes in x, whose signed weights reproduce a population's moments.

    Whatever happens in H rounds has a probability that is a polynomial of degree at most H in each
    player's strategy. So a population acts only through the means of the Lagrange polynomials on
    H + 1 nodes: its weights, which may be negative. Chebyshev nodes keep them well conditioned.
    """

    def __init__(self, rounds: int) -> None:
        self.strategies, self._lagrange, self._gauss = _nodes(rounds)

    def basis(self, x: Array) -> Array:
        """Returns the Lagrange polynomials at x, shape (strategies, types).

        `mass @ basis` gives the type weights, and `basis @ values` interpolates from the types to
        x.
        """
        return self._chebyshev(x) @ self._lagrange

    def of_sample(self, x: Array) -> Array:
        """Returns the type weights of a sample of strategies, in chunks to bound memory."""
        parts = np.array_split(x, -(-x.size // 2**15))
        sums = sum(self._chebyshev(part).sum(0) for part in parts)
        return sums @ self._lagrange / x.size

    def weights(self, population: Distribution) -> Array:
        """Returns a population's type weights, exactly, by Gauss quadrature within each cell."""
        nodes, shares = self._gauss
        width = population.right - population.left
        x = population.left + width * (nodes[:, None] + 1) / 2
        return shares / 2 @ np.array([population.mass @ self.basis(row) for row in x])

    def _chebyshev(self, x: Array) -> Array:
        """NumPy's chebvander, without the checks that it would repeat at each step of a solve."""
        rows = np.empty((len(self.strategies), len(x)))
        rows[0], rows[1] = 1, 2 * x - 1
        for i in range(2, len(rows)):
            rows[i] = rows[i - 1] * (2 * rows[1]) - rows[i - 2]
        return rows.T


@cache
def _nodes(rounds: int) -> tuple[Array, np.ndarray, tuple[Array, Array]]:
    nodes, gauss = chebpts1(rounds + 1), leggauss((rounds + 1) // 2 + 1)
    return (nodes + 1) / 2, np.linalg.inv(chebvander(nodes, rounds)), gauss


def probability(action: int, strategy: Array) -> Array:
    return strategy if action else 1 - strategy
