"""The lemmas of the paper's Appendix B, and the recursion of its Table 2."""

from partner_dynamics.appendix.claims.evidence import (
    Check,
    Evidence,
    Finding,
    check,
    named,
    rounded,
    tried,
    unchecked,
)
from partner_dynamics.appendix.claims.theorems import ROUNDING
from partner_dynamics.appendix.theory.family import ROUNDS
from partner_dynamics.appendix.theory.lemma_bounds import STEPS

# Each kind of check has its expectation in words, a name for its `value`, and that value's limit.
_IDENTITY = f"both sides agree, for indices up to {ROUNDS - 1}", "difference", ROUNDING
_BOUND = "at H = 2, the quantity is within the proof's bound", "ratio to the bound", 1 + ROUNDING
_LIPSCHITZ = (
    f"at H = 2, a difference quotient stays bounded as its step goes from {STEPS[0]:g} to "
    f"{STEPS[1]:g}",
    "growth factor",
    2.0,
)


def _searched(name: str, source: str, claim: str, kind: tuple[str, str, float]) -> Check:
    """Returns a check that no value of this statement in the `lemmas` table exceeds the limit."""
    expected, largest, limit = kind

    def test(evidence: Evidence) -> Finding:
        rows = evidence.tables["lemmas"].query(
            "statement == @source", local_dict={"source": source}
        )
        worst = rows.loc[rows.value.idxmax()]
        case = f"{worst.value:.0e}" if kind is _IDENTITY else f"{worst.value:.2f} ({named(worst)})"
        measured = f"in {tried(rows)}, the largest {largest} is {case}"
        tolerance = f"{limit:g}" if kind is _IDENTITY else f"that {largest} is at most {limit:g}"
        return Finding(expected, measured, tolerance, (rows.value <= limit).all())

    test.__name__ = name
    return check(source, claim)(test)


def _first_action(name: str, source: str, rule: str) -> Check:
    def test(evidence: Evidence) -> Finding:
        rows = evidence.rows("rewards", rule).query("h > k == 0")
        least = rows.difference.min()
        measured = f"in {tried(rows)}, the least value is {rounded(least)}"
        return Finding(
            f"Δr ≥ 0 for h = 1 to {rows.h.max()}", measured, f"{ROUNDING:g}", least >= -ROUNDING
        )

    test.__name__ = name
    claim = f"Under {rule.upper()}, cooperating in the first round never lowers a later reward."
    return check(source, claim)(test)


CHECKS = [
    _searched(
        "partner_recursion",
        "Table 2",
        "The partner's distribution follows the printed recursion.",
        _IDENTITY,
    ),
    _searched(
        "lemma_b1",
        "Lemma B.1",
        "The effect of the first action factors into a power of x and gʰ.",
        _IDENTITY,
    ),
    unchecked(
        "lemma_b2",
        "Lemma B.2",
        "The operator that gives the next gʰ is self-adjoint.",
        "it is an identity of algebra, in which the model has no part",
    ),
    _searched("lemma_b3", "Lemma B.3", "E[Y gᵐ gⁿ] = E[Y gᵐ⁺ⁿ].", _IDENTITY),
    _first_action("lemma_b4", "Lemma B.4", "oft"),
    _first_action("lemma_b5", "Lemma B.5", "roft"),
    _searched("lemma_b6", "Lemma B.6", "The partner's density is a power series in x.", _IDENTITY),
    _searched("lemma_b7", "Lemma B.7", "The velocity is bounded, and Lipschitz in x.", _BOUND),
    _searched("lemma_b8", "Lemma B.8", "The velocity is Lipschitz in W1.", _BOUND),
    unchecked(
        "lemma_b8_constant",
        "Proof of Lemma B.8",
        "The proof's steps give the Lipschitz constant b/4.",
        "it depends on how one reads the proof: we get α/8 × 4b = αb/2, and test the lemma with it",
    ),
    unchecked(
        "lemma_b9",
        "Lemma B.9",
        "A and B² are Lipschitz in x and in W1.",
        "both are polynomials in x and in the moments, so no rule could fail it",
    ),
    unchecked(
        "lemma_b10",
        "Lemma B.10",
        "The regularised map gives a bounded density.",
        "the bound is so wide that no density on our grids could reach it",
    ),
    _searched(
        "lemma_b11",
        "Lemma B.11",
        "The regularised map gives densities of bounded logarithmic slope.",
        _BOUND,
    ),
    _searched(
        "proposition_b1", "Proposition B.1", "The regularised map is Lipschitz in W1.", _LIPSCHITZ
    ),
]
