"""ΔG at H = 2 under synchronous matching, derived by enumerating the pairs that fill the pool."""

import sympy as sp

from partner_dynamics.appendix.symbolic.derived import b, c, mu1, mu2
from partner_dynamics.model.game import OUTCOMES, Rule


def advantage(rule: Rule) -> sp.Expr:
    """ΔG in the paper's game, by the population's first two moments."""
    own, y = sp.symbols("own y")
    stays = dict(zip(OUTCOMES, map(sp.nsimplify, rule), strict=True))
    kept = sum(
        stay * (own if a else 1 - own) * (y if p else 1 - y) for (a, p), stay in stays.items()
    )

    def mean(expression: sp.Expr) -> sp.Expr:
        """The mean over the partner's strategy y."""
        return sp.expand(expression).subs(y**2, mu2).subs(y, mu1)

    alone = 1 - kept.subs(own, mu1)  # the probability that an agent with strategy y is in the pool
    pool = mean(y * alone) / mean(alone) if mean(alone) != 0 else mu1
    second = mean(kept * y) + mean(1 - kept) * pool  # the next partner's mean strategy
    return sp.factor(b * (second.subs(own, 1) - second.subs(own, 0))) - 2 * c
