"""Compares the derived cells with the printed ones, and writes them in Typst's notation."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import sympy as sp

from partner_dynamics.appendix.symbolic.coefficients import alpha, steps
from partner_dynamics.appendix.symbolic.derived import b, beta, c, derive, mu1, mu2, mu3, x, y
from partner_dynamics.appendix.symbolic.printed import printed, printed_steps
from partner_dynamics.model.game import RULES, Rule

_v = sp.Symbol("v")  # the variance σ², which makes nearly every cell shorter than μ₂ does
_NAMES = {b: "b", c: "c", beta: "β", _v: "σ", mu3: "μ_3", mu1: "μ", x: "x", y: "y"}
_GROUPS = ((b, c, beta), (_v, mu3), (x, y))  # in the order in which `_terms` tries them


def compare(rules: Mapping[str, Rule] = RULES) -> list[dict[str, Any]]:
    """Returns a row for each printed cell. Its `excess` is the printed minus the derived value."""
    rows = []
    for name, rule in rules.items():
        derived = derive(rule)
        for (quantity, action), value in printed(name, derived).items():
            excess = sp.expand(value - derived[quantity, action])
            rows.append(
                {"rule": name, "quantity": quantity, "action": action, "agrees": excess == 0}
                | {"derived": compact(derived[quantity, action]), "excess": compact(excess)}
            )
    return rows


def compare_steps() -> dict[str, dict[str, Any]]:
    """Returns each step towards the Fokker-Planck coefficients, and whether the paper's agrees."""
    return {
        name: {
            "derived": _by_moment(result),
            "agrees": sp.expand(result - printed_steps()[name]) == 0,
        }
        for name, result in steps().items()
    }


def _by_moment(expression: sp.Expr) -> str:
    """Returns a sum of moments as text, in rising powers of α, with a factored polynomial in x."""
    terms = []
    moments = sorted(
        expression.free_symbols - {x, alpha}, key=lambda s: ("Delta" in s.name, s.name)
    )
    for (order, *powers), polynomial in sp.Poly(expression, alpha, *moments).terms():
        number, factors = _product(polynomial)
        words = [_power(alpha, order), *factors, *map(_power, moments, powers)]
        terms.append((order, number, list(filter(None, words))))
    return _sum([term[1:] for term in sorted(terms, key=lambda term: term[0])])


def _power(symbol: sp.Symbol, power: int) -> str:
    base = f"({symbol})" if "^" in symbol.name else symbol.name
    return f"{base}^{power}" if power > 1 else symbol.name * power


@cache
def compact(expression: sp.Expr) -> str:
    """Returns the polynomial as factored Typst mathematics, with σ² + μ² in place of μ₂."""
    return _sum([_product(sp.expand(expression.subs(mu2, _v + mu1**2)))])


def _product(polynomial: sp.Expr) -> tuple[sp.Expr, list[str]]:
    """Returns the coefficient and the factors as text. Each sum begins with a positive term."""
    coefficient, factors = sp.factor_list(polynomial)
    texts = []
    order = list(_NAMES)
    factors.sort(key=lambda f: (f[0].is_Add, min(map(order.index, f[0].free_symbols))))
    for factor, power in factors:
        if factor.is_Symbol:
            base, power = _NAMES[factor], power * (2 if factor == _v else 1)
        else:
            terms = _terms(factor)
            if terms[0][0] < 0:
                terms, coefficient = [(-n, t) for n, t in terms], coefficient * (-1) ** power
            base = f"({_sum(terms)})"
        texts.append(base if power == 1 else f"{base}^{power}")
    return coefficient, texts


def _terms(polynomial: sp.Expr) -> list[tuple[sp.Expr, list[str]]]:
    """Returns the terms of an irreducible sum, collected by the first symbols that split it."""
    for group in (*_GROUPS, (mu1,)):
        terms = sp.Poly(polynomial, *group).terms()
        if len(terms) > 1:
            break
    if group == _GROUPS[0]:
        terms.sort(key=lambda term: term[0], reverse=True)
    else:
        terms.sort(key=lambda term: term[0][::-1])
    return [_product(value * sp.prod(map(pow, group, powers))) for powers, value in terms]


def _sum(terms: list[tuple[sp.Expr, list[str]]]) -> str:
    text = ""
    for number, factors in terms:
        words = factors if abs(number) == 1 and factors else [str(abs(number)), *factors]
        if number > 0 and len(words) == 1 and words[0].startswith("(") and words[0].endswith(")"):
            words = [words[0][1:-1]]
        text += (" - " if number < 0 else " + ") + " ".join(words)
    return text.removeprefix(" + ").strip()
