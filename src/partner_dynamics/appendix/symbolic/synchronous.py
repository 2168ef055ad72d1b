"""ΔG at H = 2 under synchronous matching, derived by enumerating the pairs that fill the pool."""

import sympy as sp

from partner_dynamics.appendix.symbolic.derived import b, c, mu1, mu2
from partner_dynamics.model.game import OUTCOMES, Rule


def advantage(rule: Rule) -> sp.Expr:
    """Returns ΔG in the paper's game, in terms of the population's first two moments."""
    x, y = sp.symbols("x y")  # the strategies of the focal agent and of its partner
    stays = dict(zip(OUTCOMES, map(sp.nsimplify, rule), strict=True))
    kept = sum(stay * (x if a else 1 - x) * (y if p else 1 - y) for (a, p), stay in stays.items())

    def mean(expression: sp.Expr) -> sp.Expr:
        """Returns the mean over the partner's strategy y."""
        return sp.expand(expression).subs(y**2, mu2).subs(y, mu1)

    alone = 1 - kept.subs(x, mu1)  # the probability that an agent with strategy y is in the pool
    pool = mean(y * alone) / mean(alone) if mean(alone) != 0 else mu1
    second = mean(kept * y) + mean(1 - kept) * pool  # the next partner's mean strategy
    return sp.factor(b * (second.subs(x, 1) - second.subs(x, 0))) - 2 * c
