"""Evaluates the recursions and bounds of the paper's Appendix B in the family of populations.

A row's `value` is the error of an identity, or the ratio of a quantity to its bound. The paper's
side is computed on a population's atoms, by the printed formula. Ours comes from `by_types`.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.theory import family
from partner_dynamics.appendix.theory.family import FOCAL, ROUNDS, SELECTIVE, Rows, Rules
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.episode.by_types.partner_distribution import PartnerDistribution
from partner_dynamics.methods.fpe.stationary import RegularisedMap, coefficients
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

EPSILONS = (1e-4, 1e-5)
STEPS = (1e-2, 1e-4)  # a Lipschitz map's difference quotient must not grow between these steps

SearchResult = Iterator[tuple[str, float]]  # a statement of the paper, and its value


def lemmas(rules: Rules) -> Rows:
    populations = list(family.populations().items())
    for (name, rho), (_, next_rho) in zip(
        populations, populations[1:] + populations[:1], strict=True
    ):
        for rule in rules:
            searches = [
                _recursions(rule, ModelSpec(rules[rule], rounds=ROUNDS), rho, x) for x in FOCAL
            ]
            if rule in SELECTIVE:
                searches.append(_bounds(ModelSpec(rules[rule]), rho, next_rho))
            if rule == "oft":
                searches.append(_products(ModelSpec(rules[rule], rounds=ROUNDS), rho))
            for statement, value in itertools.chain(*searches):
                yield {"statement": statement, "rule": rule, "population": name, "value": value}


def _g(rho: Distribution, count: int) -> list[Array]:
    """Returns g⁰ = 1 up to g^count at the atoms of ρ, where gʰ⁺¹ = 𝒯gʰ, so that g¹ = y − μ₁."""
    g = [np.ones_like(rho.mass)]
    for _ in range(count):
        g.append(_t(rho, g[-1]))
    return g


def _t(rho: Distribution, f: Array) -> Array:
    """Returns 𝒯f = y·f − E[Y·f] at the atoms of ρ."""
    return rho.left * f - rho.mass @ (rho.left * f)


def _recursions(rule: str, model: ModelSpec, rho: Distribution, x: float) -> SearchResult:
    """Yields the errors of Table 2's recursion and, under OFT, of Lemmas B.1 and B.6."""
    y, partners = rho.left, PartnerDistribution(model, rho, x)
    ours, printed = partners.ratios(y), [np.ones_like(y)]
    for _ in range(ROUNDS - 1):
        q, m = printed[-1], rho.mass @ (y * printed[-1])
        steps = {"oft": x * y * q + 1 - x * m, "roft": (1 - x) * ((1 - y) * q - (1 - m)) + 1}
        printed.append(steps.get(rule, q))
    yield "Table 2", np.abs(ours - printed).max()
    if rule == "oft":
        g, powers = np.array(_g(rho, ROUNDS - 1)), x ** np.arange(ROUNDS)[:, None]
        difference = partners.ratios(y, (0, 1)) - partners.ratios(y, (0, 0))
        yield "Lemma B.1", np.abs(difference[1:] - powers[:-1] * g[1:]).max()
        yield "Lemma B.6", np.abs(ours - np.cumsum(powers * g, axis=0)).max()


def _products(model: ModelSpec, rho: Distribution) -> SearchResult:
    """Yields the largest error in E[Y gᵐ gⁿ] = E[Y gᵐ⁺ⁿ], which is Lemma B.3.

    By Lemma B.1, gʰ is the effect of the first action on ρʰ(y|x) / ρ(y) at x = 1.
    """
    y, partners = rho.left, PartnerDistribution(model, rho, 1.0)
    g = partners.ratios(y, (0, 1)) - partners.ratios(y, (0, 0))
    pairs = [(m, n) for m in range(1, ROUNDS) for n in range(1, ROUNDS - m)]
    yield "Lemma B.3", max(abs(rho.mass @ (y * (g[m] * g[n] - g[m + n]))) for m, n in pairs)


def _bounds(model: ModelSpec, rho: Distribution, second: Distribution) -> SearchResult:
    """Yields the values for Lemmas B.7, B.8 and B.11, and for Proposition B.1.

    The statements on Lipschitz continuity in W1 compare ρ with the `second` population.
    """
    moments, x, rate = Moments(model), np.linspace(0, 1, 401), model.learning_rate
    weights, towards = (moments.types.weights(d) for d in (rho, second))
    distance, basis = rho.wasserstein(second), moments.types.basis(x)

    def velocity(w: Array) -> Array:
        return 2 * rate * x * (1 - x) * moments.at(w, x, basis)[0]

    u, advantage = velocity(weights), np.abs(moments.advantage(weights, basis)).max()
    slope = np.abs(np.gradient(u, x)).max()
    yield "Lemma B.7", max(slope / (2 * rate * advantage), np.abs(u).max() / (rate * advantage / 8))
    yield "Lemma B.8", np.abs(velocity(towards) - u).max() / distance / (rate * paper.BENEFIT / 2)

    # Mixing in a share s of the second population moves ρ by s times their W1.
    near = [weights + share * (towards - weights) for share in STEPS]
    a_and_b2 = np.array(coefficients(model, moments, weights, x))
    largest_a = np.abs(a_and_b2[0]).max()
    steepest_b = np.abs(np.gradient(a_and_b2[1], x)).max()
    for epsilon in EPSILONS:
        regularised = RegularisedMap(model, moments, epsilon, cells=400)
        cells = regularised.distribution(weights)
        centres, widths = (cells.left + cells.right) / 2, cells.right - cells.left
        log_density = np.log(cells.mass / widths)
        steepest = np.abs(np.diff(log_density) / np.diff(centres)).max()
        yield "Lemma B.11", steepest / ((2 * largest_a + steepest_b) / epsilon)
        densities = [regularised.distribution(w).mass / widths for w in near]
        yield "Proposition B.1", _growth(cells.mass / widths, densities)


def _growth(density: Array, perturbed: list[Array]) -> float:
    """Returns the factor by which the difference quotient grows from the coarse to the fine step.

    It is about 1 for a smooth map, 10 at a square root's cusp, and 100 at a jump.
    """
    coarse, fine = (
        np.abs(p - density).max() / step for p, step in zip(perturbed, STEPS, strict=True)
    )
    return float(fine / coarse)
