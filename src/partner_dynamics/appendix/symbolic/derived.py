"""The H = 2 quantities, derived by enumerating the episode. Uses none of the paper's formulas."""

import itertools
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

import sympy as sp

from partner_dynamics.model.game import OUTCOMES, Rule

b, c, beta, x, y = sp.symbols("b c beta x y")
mu1, mu2, mu3 = sp.symbols("mu1:4")
_y0, _y1 = sp.symbols("y0 y1")  # the first partner's strategy, and that of a newly drawn one
_RING = sp.QQ[_y0, _y1, b, c, beta, x, mu1, mu2, mu3].ring  # far quicker than sp.Expr
_PAYOFFS = dict(zip(OUTCOMES, (b, 0, b + c, c), strict=True))
_polynomial = cache(_RING)  # converts an expression; cached, as the same few recur in every cell

Cells = dict[tuple[str, str], sp.Expr]  # by quantity and the actions that it is conditioned on


class _Path(NamedTuple):
    """One way in which an episode of two rounds can go."""

    probability: sp.Expr  # given the focal agent's actions and both strategies
    a: tuple[int, int]  # the focal agent's action in each round, 1 for C
    r: tuple[sp.Expr, sp.Expr]  # its reward in each round
    partner: sp.Symbol  # the strategy of its partner in the second round

    def gain(self, h: int) -> sp.Expr:
        """Returns Rʰ − β, the return from round h less the baseline."""
        return sum(self.r[h:]) - beta

    def update(self, h: int) -> sp.Expr:
        """Returns Uʰ = (Rʰ − β)(aₕ − x), the REINFORCE term of round h."""
        return self.gain(h) * (self.a[h] - x)


def _probability(action: int, strategy: sp.Expr) -> sp.Expr:
    return strategy if action else 1 - strategy


def _average(polynomial: Any) -> sp.Expr:
    """Returns the mean over two independent partners: each power y₀ⁱ or y₁ⁱ becomes μᵢ."""
    moments = [_RING(moment) for moment in (1, mu1, mu2, mu3)]
    terms = (
        _RING({(0, 0, *rest): n}) * moments[i] * moments[j]
        for (i, j, *rest), n in polynomial.terms()
    )
    return sum(terms, _RING(0)).as_expr()


def derive(rule: Rule) -> Cells:
    """Returns every cell for this rule, as a polynomial in b, c, β, x, y and the moments."""
    stays = dict(zip(OUTCOMES, map(sp.nsimplify, rule), strict=True))
    plays = [
        _Path(
            _probability(p0, _y0) * _probability(kept, stays[a0, p0]) * _probability(p1, partner),
            (a0, a1),
            (_PAYOFFS[a0, p0], _PAYOFFS[a1, p1]),
            partner,
        )
        for (a0, p0), (a1, p1) in itertools.product(OUTCOMES, repeat=2)
        for kept, partner in ((1, _y0), (0, _y1))
    ]

    def mean(value: Callable[[_Path], sp.Expr], given: dict[int, int]) -> sp.Expr:
        """Returns E[value | given], where `given` maps rounds to the focal agent's actions."""
        total = _RING(0)
        for play in plays:
            focal = sp.prod(_probability(a, given.get(h, x)) for h, a in enumerate(play.a))
            total += _polynomial(focal) * _polynomial(play.probability) * _polynomial(value(play))
        return _average(total)

    def covariance(
        f: Callable[[_Path], sp.Expr], g: Callable[[_Path], sp.Expr], given: dict[int, int]
    ) -> sp.Expr:
        return sp.expand(mean(lambda p: f(p) * g(p), given) - mean(f, given) * mean(g, given))

    def ratio(action: int) -> sp.Expr:
        """Returns ρ¹(y | action) / ρ(y), the second partner's density over the population's."""
        kept = sum(stays[action, p] * _probability(p, y) for p in (1, 0))
        return sp.expand(kept + 1 - kept.subs(y, mu1))

    cells: Cells = {}
    for name, a in (("C", 1), ("D", 0)):
        cells["ratio", name] = ratio(a)
        cells["partner", name] = mean(lambda p: p.partner, {0: a})
        cells["reward covariance", name] = covariance(lambda p: p.r[0], lambda p: p.r[1], {0: a})
        cells["reward variance", name] = covariance(lambda p: p.r[1], lambda p: p.r[1], {0: a})
        for h in (0, 1):
            gain: Callable[[_Path], sp.Expr] = partial(_Path.gain, h=h)
            cells[f"gain {h}", name] = mean(gain, {h: a})
            cells[f"variance {h}", name] = covariance(gain, gain, {h: a})
    cells["ratio", ""] = sp.expand(x * ratio(1) + (1 - x) * ratio(0))
    for h in (0, 1):
        reward: Callable[[_Path], sp.Expr] = partial(_reward, h=h)
        cells[f"difference {h}", ""] = mean(reward, {0: 1}) - mean(reward, {0: 0})
    cells["update covariance", ""] = covariance(lambda p: p.update(0), lambda p: p.update(1), {})
    for (n0, a0), (n1, a1) in itertools.product((("C", 1), ("D", 0)), repeat=2):
        cells["cross moment", n0 + n1] = mean(lambda p: p.gain(0) * p.gain(1), {0: a0, 1: a1})
    return cells


def _reward(play: _Path, h: int) -> sp.Expr:
    return play.r[h]
