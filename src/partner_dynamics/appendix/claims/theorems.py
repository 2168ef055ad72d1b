"""Computable consequences of the paper's propositions and theorems."""

import numpy as np

from partner_dynamics.appendix.claims.evidence import Evidence, Finding, check
from partner_dynamics.appendix.paper import BENEFIT, COST

ROUNDING = 1e-9


@check("Proposition 3.1", "Under OFT and ROFT, cooperating never lowers a later reward.")
def later_rewards(evidence: Evidence) -> Finding:
    rows = evidence.rows("rewards", "oft", "roft").query("h > k")
    lowest, highest = rows.difference.min(), rows.difference.max()
    return Finding(
        "Δr ≥ 0 for every h > k",
        f"{len(rows):,} values at H = {rows.h.max() + 1} in {rows.population.nunique()} "
        f"populations lie in [{round(lowest, 12) + 0:.3g}, {highest:.3g}]",
        f"{ROUNDING:g}",
        lowest >= -ROUNDING,
    )


@check("Corollary 3.1", "If cooperation pays at H = 2, it pays in every longer episode.")
def longer_episodes(evidence: Evidence) -> Finding:
    rows = evidence.rows("advantages", "oft", "roft")
    rows = rows[BENEFIT * rows.variance > 2 * COST]
    bound = (rows.rounds - 1) * (BENEFIT * rows.variance - COST) - COST
    return Finding(
        "ΔG ≥ (H − 1)(b Var − c) − c > 0",
        f"for H = 2 to {rows.rounds.max()}, the lowest ΔG is {rows.lowest.min():.3g} and the "
        f"lowest margin over the bound {round((rows.lowest - bound).min(), 12) + 0:.3g}",
        f"{ROUNDING:g}",
        (rows.lowest >= bound - ROUNDING).all(),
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
        f"largest difference {gap:.1e}; without variance ΔG = "
        f"{rows.highest[rows.variance.idxmin()]:.3g}",
        f"{ROUNDING:g}",
        gap <= ROUNDING,
    )


@check("Theorem 3.1", "Under Stay and Switch, the mean dynamics end in pure defection.")
def pure_defection(evidence: Evidence) -> Finding:
    means = evidence.tables["defection"].pivot(index="time", columns=["rule", "population"])
    last, tolerance = means.iloc[-1].max(), 1e-3
    return Finding(
        "the mean falls steadily to 0",
        f"at most {last:.1e} at t = {means.index[-1]:,.0f}, from Beta(2, 2)",
        f"{tolerance:g}",
        last <= tolerance and (means.diff().iloc[1:] < 0).all(axis=None),
    )


@check("Proposition 3.2", "The mean dynamics push the start forward along the characteristics.")
def push_forward(evidence: Evidence) -> Finding:
    gap, tolerance = evidence.tables["characteristics"].to_closed_form.max(), 2e-4
    return Finding(
        "the closed form equals the numerical solution",
        f"largest W1 {gap:.1e}, from the uniform start",
        f"{tolerance:g}",
        gap <= tolerance,
    )


@check("Theorem 3.2", "With enough variance, K rises to a finite K* and cooperation with it.")
def finite_limit(evidence: Evidence) -> Finding:
    rows, tolerance = evidence.tables["characteristics"], 1e-3
    first, last = rows[rows.time == 0].iloc[0], rows[rows.time == rows.time.max()]
    return Finding(
        "K(t) ↗ K* < ∞, and a limit between the start and pure cooperation",
        f"K* = {first.k_star:.2f}; the mean goes from {first['mean']:.3f} to "
        f"{first.limit_mean:.4f}; W1 to the limit ends at {last.to_limit.max():.1e}",
        f"{tolerance:g}",
        (rows.groupby("rule").k.diff().dropna() > 0).all()
        and rows.k.max() <= first.k_star < np.inf
        and first["mean"] < first.limit_mean < 1
        and last.to_limit.max() <= tolerance,
    )


@check("Proposition 4.1", "With ΔG > 0 and α < α*, the FPE's mean rises at first.")
def first_rise(evidence: Evidence) -> Finding:
    rows = evidence.tables["first_rise"]
    step = rows.groupby("rule")["mean"].diff().min()
    return Finding(
        "every step of the mean is positive",
        f"at α*/2 = {rows.alpha_star.iloc[0] / 2:.1e} from the uniform start, the least step up "
        f"to t = {rows.time.max():,.0f} is {step:+.1e}",
        "none",
        step > 0,
    )


@check("Proposition 4.2", "For each ε > 0, the regularised map has a fixed point.")
def fixed_points(evidence: Evidence) -> Finding:
    rows, tolerance = evidence.tables["stationary"], 1e-9
    found = rows.residual <= tolerance
    return Finding(
        "W1(F[ρ], ρ) = 0",
        f"found in {found.sum()} of {len(rows)} cases down to ε = {rows.epsilon.min():g}; "
        f"largest residual {rows.residual.max():.1e}",
        f"{tolerance:g}",
        found.all(),
    )


@check("Remark 4.1", "With enough added noise, the fixed point is unique.")
def unique_in_noise(evidence: Evidence) -> Finding:
    rows, tolerance = evidence.tables["stationary"], 1e-4
    means = rows[rows.epsilon == rows.epsilon.max()].groupby("rule")["mean"]
    spread = (means.max() - means.min()).max()
    return Finding(
        "all starts lead to one fixed point",
        f"at ε = {rows.epsilon.max():g}, the means from {rows.start.nunique()} starts differ by "
        f"{spread:.0e}",
        f"{tolerance:g}",
        spread <= tolerance,
    )


@check("Theorem 4.1", "As ε → 0, the fixed points solve the stationary equation weakly.")
def weak_limit(evidence: Evidence) -> Finding:
    rows = evidence.tables["stationary"]
    ratio, smallest = (rows.weak / rows.epsilon).max(skipna=False), rows.epsilon.min()
    return Finding(
        "the weak residual without ε is at most ε/2",
        f"at most {ratio:.3f} ε, which is {rows.weak[rows.epsilon == smallest].max():.1e} at "
        f"ε = {smallest:g}",
        "1% of the bound",
        ratio <= 0.505,
    )


@check("Section 4.2", "Stationary states are not unique, and their mass gathers at 0 and 1.")
def several_limits(evidence: Evidence) -> Finding:
    rows = evidence.rows("stationary", "oft")
    mixing = rows.pivot(index="epsilon", columns="start", values="mixing")
    last = rows[rows.epsilon == rows.epsilon.min()]["mean"]
    return Finding(
        "under OFT, starts lead to different fixed points, and E[x(1 − x)] falls with ε",
        f"means {last.min():.3f} and {last.max():.3f} at ε = {rows.epsilon.min():g}; E[x(1 − x)] "
        f"falls from {mixing.iloc[-1].max():.3f} to at most {mixing.iloc[0].max():.3f}",
        "means 0.1 apart",
        last.max() - last.min() > 0.1 and (mixing.diff().iloc[1:] > 0).all(axis=None),
    )


CHECKS = [
    later_rewards, longer_episodes, variance_drives, pure_defection, push_forward, finite_limit,
    first_rise, fixed_points, unique_in_noise, weak_limit, several_limits,
]  # fmt: skip
