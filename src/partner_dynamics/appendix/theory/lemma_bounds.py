"""The recursions and bounds of the paper's Appendix B, each tried in the family of populations.

A row's `value` is an identity's error, or a quantity over its bound. The paper's side is written
out on the atoms as printed; ours comes from the types.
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
STEPS = (1e-2, 1e-4)  # of a difference quotient: it must not grow from the first to the second

SearchResult = Iterator[tuple[str, float]]


def lemmas(rules: Rules) -> Rows:
    populations = list(family.populations().items())
    for (name, rho), (_, other) in zip(populations, populations[1:] + populations[:1], strict=True):
        for rule in rules:
            found = [
                _recursions(rule, ModelSpec(rules[rule], rounds=ROUNDS), rho, x) for x in FOCAL
            ]
            if rule in SELECTIVE:
                found.append(_bounds(ModelSpec(rules[rule]), rho, other))
            if rule == "oft":
                found.append(_products(ModelSpec(rules[rule], rounds=ROUNDS), rho))
            for statement, value in itertools.chain(*found):
                yield {"statement": statement, "rule": rule, "population": name, "value": value}


def _g(rho: Distribution, count: int) -> list[Array]:
    """g¹ to this one, at places from 1: g¹ = y − μ₁, and each next is 𝒯 of the last."""
    g = [np.ones_like(rho.mass)]
    for _ in range(count):
        g.append(_t(rho, g[-1]))
    return g


def _t(rho: Distribution, f: Array) -> Array:
    return rho.left * f - rho.mass @ (rho.left * f)


def _recursions(rule: str, model: ModelSpec, rho: Distribution, x: float) -> SearchResult:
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
    """By Lemma B.1, gʰ is what the first action of an agent at x = 1 does to its h-th partner."""
    y, partners = rho.left, PartnerDistribution(model, rho, 1.0)
    g = partners.ratios(y, (0, 1)) - partners.ratios(y, (0, 0))
    pairs = [(m, n) for m in range(1, ROUNDS) for n in range(1, ROUNDS - m)]
    yield "Lemma B.3", max(abs(rho.mass @ (y * (g[m] * g[n] - g[m + n]))) for m, n in pairs)


def _bounds(model: ModelSpec, rho: Distribution, other: Distribution) -> SearchResult:
    moments, x, rate = Moments(model), np.linspace(0, 1, 401), model.learning_rate
    weights, towards = (moments.types.weights(d) for d in (rho, other))
    distance, basis = rho.wasserstein(other), moments.types.basis(x)

    def velocity(w: Array) -> Array:
        return 2 * rate * x * (1 - x) * moments.at(w, x, basis)[0]

    u, advantage = velocity(weights), np.abs(moments.advantage(weights, basis)).max()
    slope = np.abs(np.gradient(u, x)).max()
    yield "Lemma B.7", max(slope / (2 * rate * advantage), np.abs(u).max() / (rate * advantage / 8))
    yield "Lemma B.8", np.abs(velocity(towards) - u).max() / distance / (rate * paper.BENEFIT / 2)

    # Mixing in a share s of the other population moves this one by s times their W1.
    near = [weights + share * (towards - weights) for share in STEPS]
    here = np.array(coefficients(model, moments, weights, x))
    largest_a = np.abs(here[0]).max()
    steepest_b = np.abs(np.gradient(here[1], x)).max()
    for epsilon in EPSILONS:
        image = RegularisedMap(model, moments, epsilon, cells=400)
        cells = image.distribution(weights)
        centres, widths = (cells.left + cells.right) / 2, cells.right - cells.left
        log_density = np.log(cells.mass / widths)
        steepest = np.abs(np.diff(log_density) / np.diff(centres)).max()
        yield "Lemma B.11", steepest / ((2 * largest_a + steepest_b) / epsilon)
        densities = [image.distribution(w).mass / widths for w in near]
        yield "Proposition B.1", _growth(cells.mass / widths, densities)


def _growth(here: Array, there: list[Array]) -> float:
    """A jump would give 100, and a square root's cusp 10."""
    coarse, fine = (np.abs(t - here).max() / step for t, step in zip(there, STEPS, strict=True))
    return float(fine / coarse)
