"""Whom a focal agent meets: partner types, and the conditional partner distribution."""

import numpy as np
from numpy.polynomial.chebyshev import chebpts1, chebvander

from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model import Model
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


class Partners:
    """The partners that a focal agent with strategy x meets in a population ρ."""

    def __init__(self, model: Model, population: Distribution, x: float) -> None:
        self.model, self.x = model, x
        self._types = Types(model.rounds)
        self._weights = self._types.weights(population)

    def ratios(self, y: Array, given: tuple[int, int] | None = None) -> Array:
        """ρ^h(y|x) / ρ(y) at [h, y], optionally given (k, a): action a (1 for C) in round k."""
        return np.array(self._ratios(given)) @ self._types.basis(y).T

    def reward_differences(self) -> Array:
        """Δr^{k,h}(x) at [k, h]: what C in place of D in round k earns in round h."""
        rounds = range(self.model.rounds)
        return np.array([self._rewards((k, 1)) - self._rewards((k, 0)) for k in rounds])

    def _strategy(self, h: int, given: tuple[int, int] | None) -> float:
        return given[1] if given and given[0] == h else self.x

    def _expected(self, table: tuple[float, ...], x: float) -> Array:
        """The mean of a table over the outcomes of one round, for each partner type."""
        cc, cd, dc, dd = table
        against_c, against_d = x * cc + (1 - x) * dc, x * cd + (1 - x) * dd
        return against_d + (against_c - against_d) * self._types.strategies

    def _ratios(self, given: tuple[int, int] | None) -> list[Array]:
        ratios = [np.ones_like(self._weights)]
        for h in range(self.model.rounds - 1):
            kept = ratios[-1] * self._expected(self.model.rule, self._strategy(h, given))
            ratios.append(kept + 1 - self._weights @ kept)
        return ratios

    def _rewards(self, given: tuple[int, int]) -> Array:
        payoffs = self.model.game.payoffs
        return np.array(
            [
                self._weights @ (ratio * self._expected(payoffs, self._strategy(h, given)))
                for h, ratio in enumerate(self._ratios(given))
            ]
        )
