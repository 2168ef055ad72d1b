"""The printed formulas against the derived ones, and what the differences amount to."""

import pandas as pd

from partner_dynamics.appendix.claims.evidence import Evidence, Finding, check, named, tried
from partner_dynamics.appendix.paper import COST


def _agreement(rows: pd.DataFrame) -> Finding:
    wrong = [
        f"{row.rule.upper()} with a = {row.action or 'either'}"
        for row in rows[~rows.agrees].itertuples()
    ]
    return Finding(
        "printed equals derived",
        f"{rows.agrees.sum()} of {len(rows)} cells agree"
        + (f"; these differ: {' and '.join(wrong)}" if wrong else ""),
        "exact",
        not wrong,
    )


def _cells(evidence: Evidence, *quantities: str) -> pd.DataFrame:
    rows = evidence.tables["derivation"]
    return rows[rows.quantity.str.startswith(quantities)]


@check("Tables 2 to 5", "The partner distributions and reward differences are as printed.")
def partner_tables(evidence: Evidence) -> Finding:
    return _agreement(_cells(evidence, "ratio", "partner", "difference"))


@check("Appendix A", "The mean returns, Var(r₁|a) and the formula for Cov(U⁰, U¹) are as printed.")
def mean_cells(evidence: Evidence) -> Finding:
    return _agreement(_cells(evidence, "gain", "reward variance", "update covariance"))


def _variances(evidence: Evidence, *rules: str) -> Finding:
    rows = _cells(evidence, "variance")
    return _agreement(rows[rows.rule.isin(rules)])


@check("Tables 8 and 9", "Under Stay and Switch, the variances of the return are as printed.")
def plain_variance_cells(evidence: Evidence) -> Finding:
    return _variances(evidence, "stay", "switch")


@check("Tables 6 and 7", "Under OFT and ROFT, the variances of the return are as printed.")
def variance_cells(evidence: Evidence) -> Finding:
    finding, samples = _variances(evidence, "oft", "roft"), evidence.tables["slip_samples"]
    size = (samples.printed / samples.exact - 1).abs().max()
    where = f", by up to {size:.0%} in a {samples.population[0].title()} population"
    return finding if finding.holds else finding._replace(measured=finding.measured + where)


@check("Appendix A", "The covariances of the two rewards, Cov(r₀, r₁|a), are as printed.")
def covariance_cells(evidence: Evidence) -> Finding:
    return _agreement(_cells(evidence, "reward covariance"))


@check("Section 3.3", "Stay and Switch follow the printed continuity equation.")
def continuity_equation(evidence: Evidence) -> Finding:
    rows = evidence.rows("advantages", "stay", "switch").query("rounds == 2")
    factors = 2 * rows[["lowest", "highest"]].to_numpy()
    worst = factors.flat[abs(factors + 4).argmax()]
    lacks_cost = abs(factors + 4 * COST).max() <= 1e-9
    return Finding(
        "velocity −4α x²(1 − x)²",
        f"velocity {worst:.3g}α x²(1 − x)²".replace("-", "−")
        + (", which is −4αc: the factor c is missing in print only" if lacks_cost else ""),
        "1e-09",
        abs(worst + 4) <= 1e-9,
    )


@check("Section 3.3", "At H = 2, ΔG > 0 needs b > 4c.")
def loose_threshold(evidence: Evidence) -> Finding:
    lowest = evidence.tables["thresholds"].ratio.min()
    return Finding(
        "no population has ΔG > 0 at b ≤ 4c",
        f"in {tried(evidence.tables['thresholds'])}, the lowest threshold is b = {lowest:.4g}c",
        "none",
        lowest >= 4,
    )


@check("Section 3.3", "The sharp condition is b > 8c, so the printed b > 4c is loose.", ours=True)
def sharp_threshold(evidence: Evidence) -> Finding:
    lowest = evidence.tables["thresholds"].ratio.min()
    return Finding(
        "ΔG = 0 at b = 8c in the population of largest variance",
        f"b = {lowest:.6g}c, with half the agents at 0 and half at 1",
        "1e-06",
        abs(lowest - 8) <= 1e-6,
    )


@check(
    "Tables 6 and 7",
    "Sampled episodes side with the derived variances against the printed ones.",
    ours=True,
)
def sampled_variances(evidence: Evidence) -> Finding:
    rows = evidence.tables["slip_samples"]
    exact, printed = (
        abs(rows.sampled - rows[k]) / rows.standard_error for k in ("exact", "printed")
    )
    return Finding(
        "the samples match the derived cells and miss the printed ones",
        f"at most {exact.max():.1f} standard errors from the derived cells, and at least "
        f"{printed.min():.0f} from the printed",
        "4 standard errors",
        exact.max() <= 4 < printed.min(),
    )


@check(
    "Tables 6 and 7",
    "In the paper's scenarios, the two wrong cells hardly change the FPE's solution.",
    ours=True,
)
def small_effect(evidence: Evidence) -> Finding:
    rows, tolerance = evidence.tables["slip_effect"], 1e-3
    papers, worst = rows[rows.is_papers], rows.loc[rows.w1.idxmax()]
    return Finding(
        "the solutions with printed and exact moments differ by at most a tenth of a small W1",
        f"W1 is at most {papers.w1.max():.4f} in the paper's {len(papers)} scenarios of OFT and "
        f"ROFT, which start symmetric about 1/2, but {worst.w1:.4f} under {named(worst)}",
        f"{tolerance:g}",
        papers.w1.max() <= tolerance,
    )


CHECKS = [
    partner_tables, mean_cells, variance_cells, plain_variance_cells, covariance_cells,
    continuity_equation, loose_threshold, sharp_threshold, sampled_variances, small_effect,
]  # fmt: skip
