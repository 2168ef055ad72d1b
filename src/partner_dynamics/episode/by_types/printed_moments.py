"""The H = 2 moments as Russell, Leung and Turrini print them (arXiv:2605.18185, Appendix A).

Their derivation uses Cov(Y0, Y1) of the partners' strategies for Cov(ζ0, ζ1) of their actions. The
two differ where the partner's action decides whether the partner stays.
"""

import numpy as np

from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.episode.by_types.types import Types
from partner_dynamics.errors import InputError
from partner_dynamics.model.game import RULES
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array


class PrintedMoments(Moments):
    """The exact moments, except for two entries of Var(R⁰|a), which follow the paper's table."""

    def __init__(self, model: ModelSpec) -> None:
        r, s, t, p = model.game.payoffs
        is_dilemma = s == 0 and np.isclose(t, r + p, rtol=1e-12, atol=0)
        if (
            model.extensions
            or model.rounds != 2
            or model.rule not in RULES.values()
            or not is_dilemma
        ):
            raise InputError(
                "the paper prints moments only for its own matching and learner, rounds = 2, its "
                "four rules and its game of benefit and cost; use the exact moments for this model"
            )
        super().__init__(model, Types(3))  # the printed entries need μ3; the exact ones do not
        self._benefit, self._rule = r, model.rule

    def at(self, weights: Array, x: Array, basis: Array) -> tuple[Array, Array]:
        mean, variance = super().at(weights, x, basis)
        m1, m2, m3 = (weights @ self.types.strategies**i for i in (1, 2, 3))
        discrepancy = 2 * self._benefit**2 * (m3 - m1 * m2 - m2 + m1**2)
        if self._rule == RULES["oft"]:
            variance = variance + x * (1 - x) ** 2 * discrepancy
        elif self._rule == RULES["roft"]:
            variance = variance - x**2 * (1 - x) * discrepancy
        return mean, np.maximum(variance, 0)
