"""The distribution ρʰ of the partner's strategy y in round h, for a focal agent with strategy x.

    ρʰ⁺¹(y) = stay(x, y)·ρʰ(y) + P(left alone)·pool(y)·ρ(y)

The code holds the ratio ρʰ/ρ to the population's density ρ, shape (rounds, partner's types).
"""

import numpy as np

from partner_dynamics.episode.by_types.type_episode import EpisodeByTypes
from partner_dynamics.episode.by_types.types import Types
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array


class PartnerDistribution:
    """The partners that a focal agent with strategy x meets in a population ρ."""

    def __init__(self, model: ModelSpec, population: Distribution, x: float) -> None:
        self.model, self.x = model, x
        self._types = Types(model.rounds)
        self._weights = self._types.weights(population)
        self._pools = EpisodeByTypes(model, self._types).pools(self._weights)

    def ratios(self, y: Array, given: tuple[int, int] | None = None) -> Array:
        """Returns ρʰ(y|x) / ρ(y), shape (rounds, len(y)).

        `given` = (k, a) conditions on the focal agent's action a (1 for C) in round k.
        """
        return np.array(self._ratios(given)) @ self._types.basis(y).T

    def reward_differences(self) -> Array:
        """Returns Δr[k, h], the reward gained in round h by playing C instead of D in round k."""
        rounds = range(self.model.rounds)
        return np.array([self._rewards((k, 1)) - self._rewards((k, 0)) for k in rounds])

    def _strategy(self, h: int, given: tuple[int, int] | None) -> float:
        return given[1] if given and given[0] == h else self.x

    def _expected(self, table: tuple[float, ...], x: float) -> Array:
        """Returns the mean of `table` over the outcomes of one round, for each partner type."""
        cc, cd, dc, dd = table
        against_c, against_d = x * cc + (1 - x) * dc, x * cd + (1 - x) * dd
        return against_d + (against_c - against_d) * self._types.strategies

    def _ratios(self, given: tuple[int, int] | None) -> list[Array]:
        ratios = [np.ones_like(self._weights)]
        for h, pool in enumerate(self._pools):
            kept = ratios[-1] * self._expected(self.model.rule, self._strategy(h, given))
            ratios.append(kept + (1 - self._weights @ kept) * pool)
        return ratios

    def _rewards(self, given: tuple[int, int]) -> Array:
        payoffs = self.model.game.payoffs
        return np.array(
            [
                self._weights @ (ratio * self._expected(payoffs, self._strategy(h, given)))
                for h, ratio in enumerate(self._ratios(given))
            ]
        )
