"""Tables for the theorems on the mean dynamics, the mean's first rise and stationary states."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.theory import family
from partner_dynamics.appendix.theory.family import SELECTIVE, Rows, Rules
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.fpe import fokker_planck
from partner_dynamics.methods.fpe.stationary import coefficients, fixed_point
from partner_dynamics.methods.mean import continuity_equation
from partner_dynamics.methods.mean.closed_form import Characteristics
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import RULES, Game
from partner_dynamics.model.initial import Beta, Initial
from partner_dynamics.model.model_spec import ModelSpec

EPSILONS = (1e-4, 1e-5, 1e-6, 1e-7)
STATIONARY_INITIALS = (paper.BETA_22, Initial.of(Beta(1.0, 30.0)), Initial.of(Beta(30.0, 1.0)))


def _densities() -> list[Initial]:
    """Returns the initial distributions that have a density, which the theorems assume."""
    return [initial for initial in family.starts() if not len(initial.atoms[0])]


def defection(rules: Rules) -> Rows:
    """Yields the mean of x over a long time, in the mean dynamics of Stay and Switch."""
    times = 0.0, 5e3, 5e4, 5e6
    initials = paper.BETA_22, paper.UNIFORM, family.NARROW, family.MIRRORED
    for initial, name, rounds in zip(initials, ("stay", "switch") * 2, (2, 2, 5, 5), strict=True):
        model = ModelSpec(rules[name], initial, rounds=rounds)
        snapshots = continuity_equation.solve(model, times).snapshots
        for time, snapshot in zip(times, snapshots, strict=True):
            labels = {"rule": name, "population": str(initial), "rounds": rounds}
            yield labels | {"time": time, "mean": snapshot.mean}


def erosion(rules: Rules) -> Rows:
    """Yields the FPE's long-run mean under ROFT at H = 2 and 3, with α = 0.001 and a small b."""
    initial, game, time = Initial.of(Beta(0.5, 0.5)), Game.dilemma(1.7, paper.COST), 1e7
    for rounds in (2, 3):
        model = ModelSpec(rules["roft"], initial, game, learning_rate=0.001, rounds=rounds)
        end = fokker_planck.solve(model, [time]).snapshots[0]
        yield model.columns() | {"time": time, "mean": end.mean}


def limits(rules: Rules) -> Rows:
    """Yields K*, the limit of K(t) = ∫ ΔG dt, for each initial density with b Var > 2c.

    `to_closed_form` is the W1 between the push-forward and the `mean` method at t = 5000.
    """
    for initial, name in zip(_densities(), itertools.cycle(SELECTIVE)):
        population = family.populations()[str(initial)]
        if paper.BENEFIT * population.variance > 2 * paper.COST:
            flow = Characteristics(ModelSpec(initial=initial))
            k_star = flow.k_star()
            numerical = continuity_equation.solve(ModelSpec(rules[name], initial), [5000.0])
            gap = numerical.snapshots[0].wasserstein(flow.distribution(flow.k([5000.0])[0]))
            yield {
                "rule": name, "population": str(initial), "k_star": k_star, "mean": population.mean,
                "limit_mean": flow.distribution(k_star).mean, "to_closed_form": gap,
            }  # fmt: skip


def characteristics(rules: Rules) -> Rows:
    """Yields K(t) from the uniform distribution, and the `mean` method's W1 to the closed form."""
    times = np.linspace(0, 50_000, 26)
    flow = Characteristics(ModelSpec(initial=paper.UNIFORM))
    k_star, ks = flow.k_star(), flow.k(times)
    limit = flow.distribution(k_star)
    for name in SELECTIVE:
        solution = continuity_equation.solve(ModelSpec(rules[name], paper.UNIFORM), list(times))
        for time, k, snapshot in zip(times, ks, solution.snapshots, strict=True):
            yield {
                "rule": name, "time": time, "k": k, "k_star": k_star,
                "mean": snapshot.mean, "limit_mean": limit.mean,
                "to_closed_form": snapshot.wasserstein(flow.distribution(k)),
                "to_limit": snapshot.wasserstein(limit),
            }  # fmt: skip


def first_rise(rules: Rules) -> Rows:
    """Yields the slope of the FPE's mean at t = 0, in each population with ΔG > 0 at every x.

    The learning rate is α* = 4I / (H²(b + c))² with I = E[x²(1 − x)² ΔG], as in the proof of
    Proposition 4.1. `slope` is relative to the slope without noise, 2α*I.
    """
    for name, rounds in itertools.product(SELECTIVE, (2, 3, 5)):
        moments = Moments(model := ModelSpec(rules[name], rounds=rounds))
        claimed = Moments(replace(model, rule=RULES[name]))
        for population, rho in family.populations().items():
            x, weights = rho.left, moments.types.weights(rho)
            advantage = claimed.advantage(weights, moments.types.basis(x))
            integral = float(rho.mass @ (advantage * (x - x * x) ** 2))
            if advantage.min() > 0 and integral > 0:
                alpha_star = 4 * integral / (rounds**2 * (paper.BENEFIT + paper.COST)) ** 2
                drift, _ = coefficients(
                    replace(model, learning_rate=alpha_star), moments, weights, x
                )
                labels = {
                    "rule": name,
                    "population": population,
                    "rounds": rounds,
                    "alpha_star": alpha_star,
                }
                yield labels | {"slope": rho.mass @ drift / (2 * alpha_star * integral)}


def stationary(rules: Rules) -> Rows:
    """Yields the regularised map's fixed point by rule, ε and initial density; NaN if it fails."""
    bins = np.linspace(0, 1, 201)
    for name, epsilon, initial in itertools.product(("oft", "stay"), EPSILONS, STATIONARY_INITIALS):
        model = ModelSpec(rules[name], initial)
        row: dict[str, Any] = {"rule": name, "epsilon": epsilon, "start": str(initial)}
        try:
            point = fixed_point(model, epsilon)
        except AccuracyError:
            yield row | dict.fromkeys(["mean", "variance", "residual", "to_ends", "mixing"], np.nan)
            continue
        yield row | {
            "mean": point.mean,
            "variance": point.variance,
            "residual": point.residual,
            "to_ends": _to_ends(point.distribution),
            "mixing": point.mean * (1 - point.mean) - point.variance,  # E[x(1 − x)]
            "density": point.distribution.density(bins),
        }


def _to_ends(density: Distribution) -> float:
    """Returns W1 to the nearest measure on {0, 1}. Any such measure is stationary at ε = 0."""
    ends, share = np.array([0.0, 1.0]), density.cooperators
    return density.wasserstein(Distribution(ends, ends, np.array([1 - share, share])))
