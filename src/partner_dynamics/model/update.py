"""The exact law of one episode's U = Σ_h (G_h − β)(a_h − x), in a large population.

It can be built up round by round, with a discounted score S: S = γS + (a − x), and then
U += rS − β(a − x).
"""

import numpy as np

from partner_dynamics.model.encounters import Encounters
from partner_dynamics.model.game import OUTCOMES
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array
from partner_dynamics.model.types import Types, chance


class Moments:
    """E[U] and Var[U] for any rule, game and H, in O(H³) operations.

    Carries E[1, S, U, S², SU, U²] forward for each focal type and partner type.
    """

    def __init__(self, model: ModelSpec, types: Types | None = None) -> None:
        self.types, self._rounds = types or Types(model.rounds), model.rounds
        self._encounters, t = Encounters(model, self.types), self.types.strategies
        shape = (6, 6, len(t), len(t))  # new moment, old moment, focal type, partner type
        self._stay, self._leave, last = np.zeros(shape), np.zeros(shape), np.zeros(shape)
        for (a, p), payoff, stay in zip(OUTCOMES, model.game.payoffs, model.rule, strict=True):
            likelihood = np.outer(chance(a, t), chance(p, t))
            step = likelihood * _round(a - t, payoff, model.discount, model.baseline)[..., None]
            self._stay += stay * step
            self._leave += (1 - stay) * step
            last += step
        # Both moments vanish at x = 0 and 1. Dividing that factor out keeps the tails accurate.
        self._last = last[[2, 5]] / (t * (1 - t))[:, None]

    def at(self, weights: Array, x: Array, basis: Array) -> tuple[Array, Array]:
        """E[U] and Var[U] at strategies x with their `basis`, in a population with `weights`."""
        first, second = self._scaled(weights) @ basis.T * (x * (1 - x))
        return first, np.maximum(second - first**2, 0)

    def advantage(self, weights: Array, basis: Array) -> Array:
        """ΔG = E[U] / x(1 − x): what cooperation earns over defection in an episode."""
        return basis @ self._scaled(weights)[0]

    def spread(self, weights: Array, x: Array, basis: Array) -> Array:
        """Var[U] / x(1 − x)."""
        first, second = self._scaled(weights) @ basis.T
        return second - first**2 * x * (1 - x)

    def _scaled(self, weights: Array) -> Array:
        if self._rounds == 1:
            return self._last[:, 0] @ weights
        first, *later = self._encounters.pools(weights)
        # Before the first round S = U = 0, so only the zeroth moment counts.
        state = (self._stay[:, 0] + (self._leave[:, 0] @ weights)[..., None] * first) * weights
        for pool in later:
            alone = np.einsum("ijxy,jxy->ixy", self._leave, state).sum(2, keepdims=True)
            state = np.einsum("ijxy,jxy->ixy", self._stay, state) + alone * (pool * weights)
        return np.einsum("ijxy,jxy->ix", self._last, state)


def _round(d: Array, r: float, discount: float, baseline: float) -> Array:
    """How S = γS + d, with U += rγS + e for the old S, maps the six moments."""
    o, g = np.zeros_like(d), discount
    e, f = (r - baseline) * d, r * g
    rows = [
        [o + 1, o, o, o, o, o],
        [d, o + g, o, o, o, o],
        [e, o + f, o + 1, o, o, o],
        [d * d, 2 * g * d, o, o + g * g, o, o],
        [d * e, g * e + f * d, d, o + g * f, o + g, o],
        [e * e, 2 * f * e, 2 * e, o + f * f, o + 2 * f, o + 1],
    ]
    return np.array(rows)


class Law:
    """Every value that U can take, from all 4^H plays of an episode.

    A play with k own cooperations has U = A − Bx and chance x^k (1 − x)^(H − k) · w, where only w
    depends on the population. Plays that share k, A and B are merged into one jump.
    """

    def __init__(self, model: ModelSpec) -> None:
        self.types, self._rounds = Types(model.rounds), model.rounds
        self._encounters = Encounters(model, self.types)
        self._likelihood = np.array([chance(p, self.types.strategies) for _, p in OUTCOMES])
        self._stay = np.array(model.rule)[:, None]
        plays = np.indices((4,) * model.rounds).reshape(model.rounds, -1).T
        actions = np.array([a for a, _ in OUTCOMES])[plays]
        rewards = np.array(model.game.payoffs)[plays]
        returns = rewards.astype(float)
        for h in reversed(range(model.rounds - 1)):
            returns[:, h] += model.discount * returns[:, h + 1]
        returns -= model.baseline
        terms = np.column_stack([actions.sum(1), (returns * actions).sum(1), returns.sum(1)])
        key = np.round(terms[:, 1:] / (np.abs(terms[:, 1:]).max() or 1), 13)
        _, first, self._jump = np.unique(
            np.column_stack([terms[:, 0], key]), axis=0, return_index=True, return_inverse=True
        )
        self._k, self._a, self._b = terms[first].T

    def jumps(self, x: Array) -> tuple[Array, Array]:
        """U, and the focal agent's factor of its chance, at [strategy, jump]."""
        x = x[:, None]
        return self._a - self._b * x, x**self._k * (1 - x) ** (self._rounds - self._k)

    def chances(self, weights: Array) -> Array:
        """The population's factor w of each jump."""
        state = weights[None]  # [play so far, partner type]
        for pool in (*self._encounters.pools(weights), np.ones(1)):
            played = state[:, None] * self._likelihood
            alone = (1 - self._stay) * played.sum(-1, keepdims=True)
            state = (self._stay * played + alone * (pool * weights)).reshape(-1, len(weights))
        return np.bincount(self._jump, state.sum(1)).clip(0)
