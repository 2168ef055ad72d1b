"""Where populations go: the theorems on the mean dynamics, the first rise and stationarity."""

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
STATIONARY_STARTS = (paper.BETA_22, Initial.of(Beta(1.0, 30.0)), Initial.of(Beta(30.0, 1.0)))


def _densities() -> list[Initial]:
    """The family's populations that have a density, as the theorems ask."""
    return [start for start in family.starts() if not len(start.atoms[0])]


def defection(rules: Rules) -> Rows:
    """The mean dynamics of Stay and Switch in the long run."""
    times = 0.0, 5e3, 5e4, 5e6
    starts = paper.BETA_22, paper.UNIFORM, family.NARROW, family.MIRRORED
    for start, name, rounds in zip(starts, ("stay", "switch") * 2, (2, 2, 5, 5), strict=True):
        model = ModelSpec(rules[name], start, rounds=rounds)
        snapshots = continuity_equation.solve(model, times).snapshots
        for time, snapshot in zip(times, snapshots, strict=True):
            labels = {"rule": name, "population": str(start), "rounds": rounds}
            yield labels | {"time": time, "mean": snapshot.mean}


def erosion(rules: Rules) -> Rows:
    """The FPE's mean under ROFT at one of the paper's learning rates, where b is small."""
    start, game, time = Initial.of(Beta(0.5, 0.5)), Game.dilemma(1.7, paper.COST), 1e7
    for rounds in (2, 3):
        model = ModelSpec(rules["roft"], start, game, learning_rate=0.001, rounds=rounds)
        end = fokker_planck.solve(model, [time]).snapshots[0]
        yield model.columns() | {"time": time, "mean": end.mean}


def limits(rules: Rules) -> Rows:
    """K* from each density that varies enough, and the push-forward against `mean`."""
    for start, name in zip(_densities(), itertools.cycle(SELECTIVE)):
        population = family.populations()[str(start)]
        if paper.BENEFIT * population.variance > 2 * paper.COST:
            flow = Characteristics(ModelSpec(initial=start))
            k_star = flow.k_star()
            numerical = continuity_equation.solve(ModelSpec(rules[name], start), [5000.0])
            gap = numerical.snapshots[0].wasserstein(flow.distribution(flow.k([5000.0])[0]))
            yield {
                "rule": name, "population": str(start), "k_star": k_star, "mean": population.mean,
                "limit_mean": flow.distribution(k_star).mean, "to_closed_form": gap,
            }  # fmt: skip


def characteristics(rules: Rules) -> Rows:
    """K(t) from the uniform population, and its push-forward against the `mean` method."""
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
    """The slope of the FPE's mean at t = 0, at the α* of the paper's proof, wherever ΔG > 0."""
    for name, rounds in itertools.product(SELECTIVE, (2, 3, 5)):
        moments = Moments(model := ModelSpec(rules[name], rounds=rounds))
        claimed = Moments(replace(model, rule=RULES[name]))
        for start, rho in family.populations().items():
            x, weights = rho.left, moments.types.weights(rho)
            advantage = claimed.advantage(weights, moments.types.basis(x))
            drive = float(rho.mass @ (advantage * (x - x * x) ** 2))
            if advantage.min() > 0 and drive > 0:
                bound = 4 * drive / (rounds**2 * (paper.BENEFIT + paper.COST)) ** 2
                drift, _ = coefficients(replace(model, learning_rate=bound), moments, weights, x)
                labels = {"rule": name, "population": start, "rounds": rounds, "alpha_star": bound}
                yield labels | {"slope": rho.mass @ drift / (2 * bound * drive)}


def stationary(rules: Rules) -> Rows:
    """Fixed points by ε and start, with their densities. One that fails has no numbers."""
    bins = np.linspace(0, 1, 201)
    for name, epsilon, start in itertools.product(("oft", "stay"), EPSILONS, STATIONARY_STARTS):
        model = ModelSpec(rules[name], start)
        row: dict[str, Any] = {"rule": name, "epsilon": epsilon, "start": str(start)}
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
    """W1 to the nearest measure on 0 and 1. Any such measure is stationary without ε."""
    ends, share = np.array([0.0, 1.0]), density.cooperators
    return density.wasserstein(Distribution(ends, ends, np.array([1 - share, share])))
