"""Computable consequences of the paper's propositions and theorems."""

import numpy as np

from partner_dynamics.appendix.claims.evidence import (
    Evidence,
    Finding,
    check,
    named,
    rounded,
    tried,
)
from partner_dynamics.appendix.paper import BENEFIT, COST

ROUNDING = 1e-9  # the tolerance for floating-point error


@check("Proposition 3.1", "Under OFT and ROFT, cooperating never lowers a later reward.")
def later_rewards(evidence: Evidence) -> Finding:
    rows = evidence.rows("rewards", "oft", "roft").query("h > k")
    worst = rows.loc[rows.difference.idxmin()]
    return Finding(
        "Δr ≥ 0 for every h > k",
        f"in {tried(rows)} and for h ≤ {rows.h.max()}, the least of {len(rows):,} values is "
        f"{rounded(worst.difference)}",
        f"{ROUNDING:g}",
        worst.difference >= -ROUNDING,
    )


@check(
    "Section 3.3", "At H = 2, ΔG = b Var − 2c under OFT and ROFT, so cooperation needs variance."
)
def variance_drives(evidence: Evidence) -> Finding:
    rows = evidence.rows("advantages", "oft", "roft").query("rounds == 2")
    formula = BENEFIT * rows.variance - 2 * COST
    gap = rows[["lowest", "highest"]].sub(formula, axis=0).abs().max(axis=None)
    return Finding(
        "the exact ΔG equals the formula at every x",
        f"in {tried(rows)}, they differ by {gap:.0e} at most; without variance ΔG = "
        f"{rows.highest[rows.variance.idxmin()]:.3g}",
        f"{ROUNDING:g}",
        gap <= ROUNDING,
    )


@check("Theorem 3.1", "Under Stay and Switch, the mean dynamics end in pure defection.")
def pure_defection(evidence: Evidence) -> Finding:
    rows, tolerance = evidence.tables["defection"], 1e-3
    last = rows[rows.time == rows.time.max()]
    worst = last.loc[last["mean"].idxmax()]
    return Finding(
        "the mean falls steadily to 0",
        f"in {tried(rows)}, it is at most {worst['mean']:.1e} at t = {worst.time:.0e} "
        f"({named(worst)})",
        f"{tolerance:g}",
        worst["mean"] <= tolerance
        and (rows.groupby("population")["mean"].diff().dropna() < 0).all(),
    )


@check(
    "Proposition 3.2",
    "The mean dynamics push the initial distribution forward along the characteristics.",
)
def push_forward(evidence: Evidence) -> Finding:
    rows, tolerance = evidence.tables["limits"], 2e-4
    gap = max(rows.to_closed_form.max(), evidence.tables["characteristics"].to_closed_form.max())
    return Finding(
        "at H = 2, the closed form equals the numerical solution",
        f"in {tried(rows)}, the largest W1 is {gap:.1e}",
        f"{tolerance:g}",
        gap <= tolerance,
    )


@check(
    "Theorem 3.2",
    "At H = 2 and with enough variance, K rises to a finite K*, and cooperation with it.",
)
def finite_limit(evidence: Evidence) -> Finding:
    rows, limits, tolerance = evidence.tables["characteristics"], evidence.tables["limits"], 1e-3
    first, last = rows[rows.time == 0].iloc[0], rows[rows.time == rows.time.max()]
    return Finding(
        "K(t) ↗ K* < ∞, and a limiting mean between the initial mean and 1",
        f"in {tried(limits)}, K* lies from {limits.k_star.min():.3g} to "
        f"{limits.k_star.max():.1e}. "
        f"From Uniform(0, 1) it is {first.k_star:.2f}, the mean goes to "
        f"{first.limit_mean:.4f}, "
        f"and W1 to the limit ends at {last.to_limit.max():.1e}",
        f"{tolerance:g}",
        (rows.groupby("rule").k.diff().dropna() > 0).all()
        and rows.k.max() <= first.k_star
        and limits.k_star.between(0, np.inf, "neither").all()
        and limits.limit_mean.between(limits["mean"], 1, "neither").all()
        and last.to_limit.max() <= tolerance,
    )


@check("Proposition 4.1", "With ΔG > 0 and α < α*, the FPE's mean rises at first.")
def first_rise(evidence: Evidence) -> Finding:
    rows = evidence.tables["first_rise"]
    worst = rows.loc[rows.slope.idxmin()]
    return Finding(
        "at α* itself, the mean's slope at t = 0 is positive",
        f"in {tried(rows)}, it is at least {worst.slope:.2f} of the slope without noise "
        f"({named(worst)})",
        "none",
        worst.slope > 0,
    )


@check("Proposition 4.2", "For each ε > 0, the regularised map has a fixed point.")
def fixed_points(evidence: Evidence) -> Finding:
    rows, tolerance = evidence.tables["stationary"], 1e-9
    converged = rows.residual <= tolerance
    return Finding(
        "W1 between a density and its image is 0",
        f"found in {converged.sum()} of {len(rows)} cases down to ε = {rows.epsilon.min():g}; "
        f"largest residual {rows.residual.max():.1e}",
        f"{tolerance:g}",
        converged.all(),
    )


@check("Remark 4.1", "With enough added noise, the fixed point is unique.")
def unique_in_noise(evidence: Evidence) -> Finding:
    rows, tolerance = evidence.tables["stationary"], 1e-4
    means = rows[rows.epsilon == rows.epsilon.max()].groupby("rule")["mean"]
    spread = (means.max() - means.min()).max()
    return Finding(
        "all initial densities lead to one fixed point",
        f"at ε = {rows.epsilon.max():g}, the means from {rows.start.nunique()} initial densities "
        f"differ by {spread:.0e}",
        f"{tolerance:g}",
        spread <= tolerance,
    )


@check("Theorem 4.1", "As ε → 0, some fixed points tend to a weak stationary solution.")
def weak_limit(evidence: Evidence) -> Finding:
    """Tests the limit only: A and B² vanish at 0 and 1, so a solution trivially exists."""
    gaps = evidence.tables["stationary"].pivot(
        index="epsilon", columns=["rule", "start"], values="to_ends"
    )
    return Finding(
        "W1 to a measure on 0 and 1, which is such a solution, falls with every step of ε",
        f"in {gaps.shape[1]} sequences it falls from {gaps.iloc[-1].min():.3f} or more at ε = "
        f"{gaps.index[-1]:g} to {gaps.iloc[0].max():.3f} or less at ε = {gaps.index[0]:g}",
        "it must at least halve, from first to last",
        (gaps.diff().iloc[1:] > 0).all(axis=None) and (gaps.iloc[0] < gaps.iloc[-1] / 2).all(),
    )


@check("Section 4.2", "Stationary states are not unique, and their mass gathers at 0 and 1.")
def several_limits(evidence: Evidence) -> Finding:
    rows = evidence.rows("stationary", "oft")
    mixing = rows.pivot(index="epsilon", columns="start", values="mixing")
    last = rows[rows.epsilon == rows.epsilon.min()]["mean"]
    return Finding(
        "under OFT, the fixed point depends on the initial density, and E[x(1 − x)] falls with ε",
        f"means {last.min():.3f} and {last.max():.3f} at ε = {rows.epsilon.min():g}; E[x(1 − x)] "
        f"falls from {mixing.iloc[-1].max():.3f} to at most {mixing.iloc[0].max():.3f}",
        "their means are 0.1 apart or more",
        last.max() - last.min() > 0.1 and (mixing.diff().iloc[1:] > 0).all(axis=None),
    )


CHECKS = [
    later_rewards, variance_drives, pure_defection, push_forward, finite_limit,
    first_rise, fixed_points, unique_in_noise, weak_limit, several_limits,
]  # fmt: skip
