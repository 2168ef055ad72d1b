"""The paper's theory as tables of numbers, for the checks and the appendix's figures.

Each function takes the rules by name, so that a test can hand it the wrong ones.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import brentq

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.contents import THEORY_TABLES
from partner_dynamics.appendix.printed_moments import PrintedMoments
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods import fpe, mean
from partner_dynamics.methods.characteristics import Characteristics
from partner_dynamics.methods.stationary import coefficients, fixed_point
from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import OUTCOMES, RULES, Game, Rule
from partner_dynamics.model.initial import Beta, Dirac, Initial
from partner_dynamics.model.model import Model
from partner_dynamics.model.notation import Array
from partner_dynamics.model.partners import Partners
from partner_dynamics.model.update import Moments

Rules = Mapping[str, Rule]
Rows = Iterator[dict[str, Any]]

SKEWED = Initial.of(Beta(1.0, 3.0))
POLARISED = Initial.mixture([(Dirac(0.0), 1), (Dirac(1.0), 1)])  # the largest variance, 1/4
POPULATIONS = (*paper.STARTS, SKEWED, POLARISED, Initial.of(Dirac(0.5)))
STRATEGIES = np.linspace(0, 1, 11)
ROUNDS = 6
EPSILONS = (1e-4, 1e-5, 1e-6, 1e-7)
STATIONARY_STARTS = (paper.BETA_22, Initial.of(Beta(1.0, 30.0)), Initial.of(Beta(30.0, 1.0)))
EPISODES = 2_000_000  # of the Monte Carlo check


def _advantage(model: Model, population: Distribution, x: Array) -> Array:
    moments = Moments(model)
    return moments.advantage(moments.types.weights(population), moments.types.basis(x))


def partners(rules: Rules) -> Rows:
    """ρ^h(y|x) from the uniform population, for one focal agent."""
    population, y, x = paper.UNIFORM.distribution(), np.linspace(0, 1, 101), 0.5
    for name, rule in rules.items():
        met = Partners(Model(rule, rounds=ROUNDS), population, x)
        for h in range(ROUNDS):
            for point, density in zip(y, met.ratio(y, h), strict=True):
                yield {"rule": name, "x": x, "h": h, "y": point, "density": density}


def rewards(rules: Rules) -> Rows:
    """Δr^{k,h}(x)."""
    for (name, rule), start in itertools.product(rules.items(), POPULATIONS):
        population = start.distribution(cells=200)
        for x in STRATEGIES:
            table = Partners(Model(rule, rounds=ROUNDS), population, x).reward_differences()
            for k, h in itertools.combinations_with_replacement(range(ROUNDS), 2):
                labels = {"rule": name, "population": str(start), "x": x, "k": k, "h": h}
                yield labels | {"difference": table[k, h]}


def advantages(rules: Rules) -> Rows:
    """ΔG(x) by episode length."""
    for start in POPULATIONS:
        population = start.distribution()
        for (name, rule), rounds in itertools.product(rules.items(), range(2, 11)):
            values = _advantage(Model(rule, rounds=rounds), population, STRATEGIES)
            labels = {"rule": name, "population": str(start), "variance": population.variance}
            yield labels | {"rounds": rounds, "lowest": values.min(), "highest": values.max()}


def thresholds(rules: Rules) -> Rows:
    """The b/c at which ΔG turns positive for H = 2, in each population that varies."""
    for name, start in itertools.product(("oft", "roft"), POPULATIONS[:-1]):
        population = start.distribution()

        def advantage(ratio: float, name: str = name, rho: Distribution = population) -> float:
            return _advantage(Model(rules[name], game=Game.dilemma(ratio, 1.0)), rho, STRATEGIES)[5]

        ratio = brentq(advantage, 1, 1e3) if advantage(1) < 0 < advantage(1e3) else np.inf
        yield {"rule": name, "population": str(start), "ratio": ratio}


def defection(rules: Rules) -> Rows:
    """The mean dynamics of Stay and Switch in the long run."""
    times, start = (0.0, 5e3, 5e4, 5e5, 5e6), paper.BETA_22
    for name in ("stay", "switch"):
        snapshots = mean.solve(Model(rules[name], start), times).snapshots
        for time, snapshot in zip(times, snapshots, strict=True):
            yield {"rule": name, "population": str(start), "time": time, "mean": snapshot.mean}


def characteristics(rules: Rules) -> Rows:
    """K(t) from the uniform population, and its push-forward against the `mean` method."""
    times = np.linspace(0, 50_000, 51)
    flow = Characteristics(Model(initial=paper.UNIFORM))
    k_star, ks = flow.k_star(), flow.k(times)
    limit = flow.distribution(k_star)
    for name in ("oft", "roft"):
        solution = mean.solve(Model(rules[name], paper.UNIFORM), list(times))
        for time, k, snapshot in zip(times, ks, solution.snapshots, strict=True):
            yield {
                "rule": name, "time": time, "k": k, "k_star": k_star,
                "mean": snapshot.mean, "limit_mean": limit.mean,
                "to_closed_form": snapshot.wasserstein(flow.distribution(k)),
                "to_limit": snapshot.wasserstein(limit),
            }  # fmt: skip


def first_rise(rules: Rules) -> Rows:
    """The FPE's mean from the uniform population, at half the α* of the paper's proof."""
    population = paper.UNIFORM.distribution()
    x = (population.left + population.right) / 2
    drive = (
        (paper.BENEFIT * population.variance - 2 * paper.COST) * population.mass @ (x - x * x) ** 2
    )
    bound = float(drive) / (2 * (paper.BENEFIT + paper.COST)) ** 2  # 4 I(0) / H² (H (b + c))²
    for name in ("oft", "roft"):
        series = fpe.solve(
            Model(rules[name], paper.UNIFORM, learning_rate=bound / 2), [10 / bound]
        ).series
        for time, value in zip(series.times, series.mean[0], strict=True):
            yield {"rule": name, "alpha_star": bound, "time": time, "mean": value}


def stationary(rules: Rules) -> Rows:
    """Fixed points by ε and start, with their densities. One that fails has no numbers."""
    bins = np.linspace(0, 1, 201)
    for name, epsilon, start in itertools.product(("oft", "stay"), EPSILONS, STATIONARY_STARTS):
        model = Model(rules[name], start)
        row: dict[str, Any] = {"rule": name, "epsilon": epsilon, "start": str(start)}
        try:
            point = fixed_point(model, epsilon)
        except AccuracyError:
            yield row | dict.fromkeys(["mean", "variance", "residual", "weak", "mixing"], np.nan)
            continue
        yield row | {
            "mean": point.mean,
            "variance": point.variance,
            "residual": point.residual,
            "weak": _weak_residual(replace(model, rule=RULES[name]), point.distribution),
            "mixing": point.mean * (1 - point.mean) - point.variance,  # E[x(1 − x)]
            "density": point.distribution.density(bins),
        }


def _weak_residual(model: Model, density: Distribution) -> float:
    """The largest |∫ Aφ′ + ½B²φ″ dρ| / (kπ)², without ε, over φ = cos kπx for k ≤ 4."""
    moments, x = Moments(model), (density.left + density.right) / 2
    drift, spread = coefficients(model, moments, moments.types.weights(density), x)
    k = np.pi * np.arange(1, 5)[:, None]
    return np.abs((drift * np.sin(k * x) / k + spread * np.cos(k * x) / 2) @ density.mass).max()


def slip_samples(rules: Rules) -> Rows:
    """Var(R⁰|a) in sampled episodes, against the exact and the printed cell.

    The population is skewed, because the two cells coincide in a symmetric one.
    """
    rng, shape, x = np.random.default_rng(0), (1.0, 3.0), 0.5
    m1, m2, m3 = np.cumprod([(shape[0] + i) / (sum(shape) + i) for i in range(3)])
    b, c, v = paper.BENEFIT, paper.COST, m2 - m1**2
    slip = 2 * b**2 * (m3 - m1 * m2 - m2 + m1**2)
    for name, action, second, covariance, excess in (
        ("oft", 1, m1 + v, v * (1 - m1), slip),
        ("roft", 0, m1 - v, v * m1, -slip),
    ):
        first, other = rng.beta(*shape, (2, EPISODES))
        answer = rng.random(EPISODES) < first
        stays = dict(zip(OUTCOMES, rules[name], strict=True))
        kept = rng.random(EPISODES) < np.where(answer, stays[action, 1], stays[action, 0])
        again = rng.random(EPISODES) < np.where(kept, first, other)
        total = b * answer + b * again + c * (rng.random(EPISODES) >= x)
        squares = (total - total.mean()) ** 2
        exact = b**2 * (m1 * (1 - m1) + second * (1 - second) + 2 * covariance) + c**2 * x * (1 - x)
        yield {
            "rule": name, "action": "DC"[action], "population": str(SKEWED), "x": x,
            "episodes": EPISODES, "exact": exact, "printed": exact + excess,
            "sampled": squares.mean(), "standard_error": squares.std() / np.sqrt(EPISODES),
        }  # fmt: skip


def slip_effect(rules: Rules, stored: Mapping[tuple[Model, str], Trajectory] = {}) -> Rows:
    """The largest W1 between the FPE with the printed moments and with the exact ones."""
    for model in paper.SPREAD + paper.DIRAC:
        if (name := str(model.rule)) in ("oft", "roft"):
            times = paper.times(model)
            ours = replace(model, rule=rules[name])
            exact = stored.get((ours, "fpe")) or fpe.solve(ours, times)
            printed = fpe.solve(model, times, moments=PrintedMoments(model)).snapshots
            w1 = max(exact.distribution(i).wasserstein(d) for i, d in enumerate(printed))
            labels = {"rule": name, "population": str(model.initial)}
            yield labels | {"learning_rate": model.learning_rate, "w1": w1}


TABLES: dict[str, Callable[..., Rows]] = {name: globals()[name] for name in THEORY_TABLES}
