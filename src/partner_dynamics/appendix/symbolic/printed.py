"""The derived quantities, as the paper prints them in its Table 2 and Appendix A."""

import sympy as sp

from partner_dynamics.appendix.symbolic.coefficients import (
    advantage,
    alpha,
    cross,
    lead,
    noise,
    second,
)
from partner_dynamics.appendix.symbolic.derived import Cells, b, beta, c, mu1, mu2, mu3, x, y

_VAR = mu2 - mu1**2
_COST_VAR = c**2 * x * (1 - x)  # the variance that the focal agent's action adds to a reward


def _bernoulli(mean: sp.Expr) -> sp.Expr:
    """Returns the variance of the benefit from a partner who cooperates with this probability."""
    return b**2 * mean * (1 - mean)


def _rule_free(second_partner: sp.Expr) -> Cells:
    """Returns the cells that the rules share, given m¹(x). Each rule then overrides some."""
    return {
        ("ratio", ""): sp.S.One,
        ("difference 0", ""): -c,
        ("difference 1", ""): sp.S.Zero,
        ("gain 0", "C"): 2 * b * mu1 + c * (1 - x) - beta,
        ("gain 0", "D"): 2 * b * mu1 + c * (2 - x) - beta,
        ("gain 1", "C"): b * second_partner - beta,
        ("gain 1", "D"): b * second_partner + c - beta,
    } | {
        (quantity, action): value
        for action in "CD"
        for quantity, value in {
            "ratio": sp.S.One,
            "partner": mu1,
            "reward variance": _bernoulli(mu1) + _COST_VAR,
            "reward covariance": sp.S.Zero,
            "variance 0": 2 * _bernoulli(mu1) + _COST_VAR,
            "variance 1": _bernoulli(second_partner),
        }.items()
    }


def _oft() -> Cells:
    partner, covariance = mu2 - mu1**2 + mu1, b**2 * (mu3 - 2 * mu2 * mu1 + mu1**3)
    return _rule_free(mu1 + x * _VAR) | {
        ("ratio", ""): x * y + 1 - x * mu1,
        ("ratio", "C"): y + 1 - mu1,
        ("partner", "C"): partner,
        ("difference 1", ""): b * _VAR,
        ("reward variance", "C"): _bernoulli(partner) + _COST_VAR,
        ("reward covariance", "C"): covariance,
        ("variance 0", "C"): _bernoulli(partner) + _bernoulli(mu1) + 2 * covariance + _COST_VAR,
        ("gain 0", "C"): b * (mu2 + 2 * mu1 - mu1**2) + c * (1 - x) - beta,
    }


def _roft() -> Cells:
    partner = mu1 + mu1**2 - mu2
    covariance = b**2 * (mu2 - mu1**2 + 2 * mu1 * mu2 - mu1**3 - mu3)
    return _rule_free(mu1 - (1 - x) * _VAR) | {
        ("ratio", ""): (1 - x) * (1 - y) + 1 - (1 - x) * (1 - mu1),
        ("ratio", "D"): 1 + mu1 - y,
        ("partner", "D"): partner,
        ("difference 1", ""): b * _VAR,
        ("reward variance", "D"): _bernoulli(partner) + _COST_VAR,
        ("reward covariance", "D"): covariance,
        ("variance 0", "D"): _bernoulli(partner) + _bernoulli(mu1) + 2 * covariance + _COST_VAR,
        ("gain 0", "D"): b * (2 * mu1 + mu1**2 - mu2) + c * (2 - x) - beta,
    }


def _stay() -> Cells:
    variance = 2 * b**2 * (mu1 + mu2 - 2 * mu1**2) + _COST_VAR
    return (
        _rule_free(mu1)
        | {("reward covariance", action): b**2 * _VAR for action in "CD"}
        | {("variance 0", action): variance for action in "CD"}
    )


def printed(rule: str, derived: Cells) -> Cells:
    """Returns the printed cells of a rule.

    The paper gives Cov(U⁰, U¹) only in terms of its M and ΔG, so those are taken from `derived`.
    """
    cells = {"oft": _oft(), "roft": _roft(), "stay": _stay(), "switch": _rule_free(mu1)}[rule]
    cc, cd, dc, dd = (derived["cross moment", pair] for pair in ("CC", "CD", "DC", "DD"))
    first, second = (derived[f"gain {h}", "C"] - derived[f"gain {h}", "D"] for h in (0, 1))
    return cells | {
        ("update covariance", ""): (x * (1 - x)) ** 2 * (cc - dc - cd + dd - first * second)
    }


def printed_steps() -> dict[str, sp.Expr]:
    """Returns the paper's formulas for `coefficients.steps`. Its Σ_CC is α² Var[U]."""
    slope, sigma = x * (1 - x), alpha**2 * noise
    moments = cross["C", "C"] - cross["D", "C"] - cross["C", "D"] + cross["D", "D"]
    return {
        "mean": slope * lead["h"],
        "variance": slope * ((1 - x) * second["C"] + x * second["D"] - slope * lead["h"] ** 2),
        "scaled covariance": moments - lead["h"] * lead["k"],
        "logit drift": 2 * alpha * slope * advantage,
        "logit variance": 4 * sigma,
        "slope": slope,
        "curvature": slope * (1 - 2 * x),
        "drift": 2 * alpha * slope**2 * advantage + 2 * slope * (1 - 2 * x) * sigma,
        "diffusion": 4 * slope**2 * sigma,
    }
