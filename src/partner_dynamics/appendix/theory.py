"""The paper's theory as tables of numbers, for the checks and the appendix's figures.

Each function takes the rules by name, so that a test can hand it the wrong ones.
"""

import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from partner_dynamics.appendix import family, paper
from partner_dynamics.appendix import lemmas as appendix_b
from partner_dynamics.appendix.calibration import trials
from partner_dynamics.appendix.contents import THEORY_TABLES
from partner_dynamics.appendix.family import SKEWED
from partner_dynamics.appendix.printed_moments import PrintedMoments
from partner_dynamics.appendix.symbolic import derived
from partner_dynamics.appendix.symbolic.printed import printed
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods import fpe, mean
from partner_dynamics.methods.characteristics import Characteristics
from partner_dynamics.methods.stationary import coefficients, fixed_point
from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import OUTCOMES, RULES, Game, Rule
from partner_dynamics.model.initial import Beta, Initial
from partner_dynamics.model.model import Model
from partner_dynamics.model.notation import Array
from partner_dynamics.model.partners import Partners
from partner_dynamics.model.types import Types
from partner_dynamics.model.update import Moments

Rules = Mapping[str, Rule]
Rows = Iterator[dict[str, Any]]

STRATEGIES = np.linspace(0, 1, 11)
ROUNDS = 6
SELECTIVE = ("oft", "roft")
EPSILONS = (1e-4, 1e-5, 1e-6, 1e-7)
STATIONARY_STARTS = (paper.BETA_22, Initial.of(Beta(1.0, 30.0)), Initial.of(Beta(30.0, 1.0)))
SKEWED_STARTS = (SKEWED, Initial.of(Beta(3.0, 1.0)))
EPISODES = 1_000_000  # of the Monte Carlo check


def _advantage(model: Model, population: Distribution, x: Array) -> Array:
    moments = Moments(model)
    return moments.advantage(moments.types.weights(population), moments.types.basis(x))


def partners(rules: Rules) -> Rows:
    """ρ^h(y|x) from the uniform population, for one focal agent."""
    population, y, x = paper.UNIFORM.distribution(), np.linspace(0, 1, 101), 0.5
    for name, rule in rules.items():
        met = Partners(Model(rule, rounds=ROUNDS), population, x)
        for h in range(ROUNDS):
            for point, density in zip(y, met.ratios(y)[h], strict=True):
                yield {"rule": name, "x": x, "h": h, "y": point, "density": density}


def rewards(rules: Rules) -> Rows:
    """Δr^{k,h}(x). The uniform population has every x, for its figure."""
    for name, (start, population) in itertools.product(SELECTIVE, family.populations().items()):
        for x in STRATEGIES if start == "uniform" else appendix_b.FOCAL:
            table = Partners(Model(rules[name], rounds=ROUNDS), population, x).reward_differences()
            for k, h in itertools.combinations_with_replacement(range(ROUNDS), 2):
                labels = {"rule": name, "population": start, "x": x, "k": k, "h": h}
                yield labels | {"difference": table[k, h]}


def advantages(rules: Rules) -> Rows:
    """ΔG(x) by episode length: its extremes, and its values at x = 0, 1/2 and 1."""
    for rounds in range(2, 11):
        types = Types(rounds)
        weights = {start: types.weights(rho) for start, rho in family.populations().items()}
        basis = types.basis(STRATEGIES)
        for name, rule in rules.items():
            moments = Moments(Model(rule, rounds=rounds), types)
            for start, rho in family.populations().items():
                values = moments.advantage(weights[start], basis)
                labels = {
                    "rule": name,
                    "population": start,
                    "variance": rho.variance,
                    "rounds": rounds,
                }
                yield (
                    labels
                    | {"lowest": values.min(), "highest": values.max()}
                    | dict(zip(("defector", "middle", "cooperator"), values[::5], strict=True))
                )


def thresholds(rules: Rules) -> Rows:
    """The b/c at which ΔG turns positive for H = 2, in each population that varies."""
    for name, (start, rho) in itertools.product(SELECTIVE, family.populations().items()):
        gain, loss = (
            _advantage(Model(rules[name], game=Game.dilemma(*game)), rho, STRATEGIES)[5]
            for game in ((1.0, 0.0), (0.0, 1.0))
        )  # ΔG is linear in b and c
        yield {"rule": name, "population": start, "ratio": -loss / gain if gain > 1e-12 else np.inf}


def _densities() -> list[Initial]:
    """Those of the family that have one, as the theorems ask."""
    return [start for start in family.starts() if not len(start.atoms[0])]


def defection(rules: Rules) -> Rows:
    """The mean dynamics of Stay and Switch in the long run."""
    times, starts = (
        (0.0, 5e3, 5e4, 5e6),
        (paper.BETA_22, paper.UNIFORM, family.NARROW, SKEWED_STARTS[1]),
    )
    for start, name, rounds in zip(starts, ("stay", "switch") * 2, (2, 2, 5, 5), strict=True):
        snapshots = mean.solve(Model(rules[name], start, rounds=rounds), times).snapshots
        for time, snapshot in zip(times, snapshots, strict=True):
            labels = {"rule": name, "population": str(start), "rounds": rounds}
            yield labels | {"time": time, "mean": snapshot.mean}


def limits(rules: Rules) -> Rows:
    """K* from each density that varies enough, and the push-forward against `mean`."""
    for start, name in zip(_densities(), itertools.cycle(SELECTIVE)):
        population = family.populations()[str(start)]
        if paper.BENEFIT * population.variance > 2 * paper.COST:
            flow = Characteristics(Model(initial=start), cells=500)
            k_star, numerical = flow.k_star(), mean.solve(Model(rules[name], start), [5000.0])
            gap = numerical.snapshots[0].wasserstein(flow.distribution(flow.k([5000.0])[0]))
            yield {
                "rule": name, "population": str(start), "k_star": k_star, "mean": population.mean,
                "limit_mean": flow.distribution(k_star).mean, "to_closed_form": gap,
            }  # fmt: skip


def characteristics(rules: Rules) -> Rows:
    """K(t) from the uniform population, and its push-forward against the `mean` method."""
    times = np.linspace(0, 50_000, 26)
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
    """The slope of the FPE's mean at t = 0, at the α* of the paper's proof, wherever ΔG > 0."""
    for name, rounds in itertools.product(SELECTIVE, (2, 3, 5)):
        moments = Moments(model := Model(rules[name], rounds=rounds))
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
        model = Model(rules[name], start)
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


def slip_samples(rules: Rules) -> Rows:
    """Var(R⁰|a) in sampled episodes, against the exact and the printed cell.

    The population is skewed, because the two cells coincide in a symmetric one.
    """
    rng, shape, x = np.random.default_rng(0), (1.0, 3.0), 0.5
    raw = np.cumprod([(shape[0] + i) / (sum(shape) + i) for i in range(3)])
    b, c = paper.BENEFIT, paper.COST
    values = {derived.b: b, derived.c: c, derived.x: x}
    values |= dict(zip((derived.mu1, derived.mu2, derived.mu3), raw, strict=True))
    for name, action in (("oft", 1), ("roft", 0)):
        cells = derived.derive(RULES[name])
        exact, in_print = (
            float(table["variance 0", "DC"[action]].subs(values))
            for table in (cells, printed(name, cells))
        )
        first, other = rng.beta(*shape, (2, EPISODES))
        answer = rng.random(EPISODES) < first
        stays = dict(zip(OUTCOMES, rules[name], strict=True))
        kept = rng.random(EPISODES) < np.where(answer, stays[action, 1], stays[action, 0])
        again = rng.random(EPISODES) < np.where(kept, first, other)
        total = b * answer + b * again + c * (rng.random(EPISODES) >= x)
        squares = (total - total.mean()) ** 2
        yield {
            "rule": name, "action": "DC"[action], "population": str(SKEWED), "x": x,
            "episodes": EPISODES, "exact": exact, "printed": in_print,
            "sampled": squares.mean(), "standard_error": squares.std() / np.sqrt(EPISODES),
        }  # fmt: skip


def slip_effect(rules: Rules, stored: Mapping[tuple[Model, str], Trajectory] = {}) -> Rows:
    """The largest W1 between the FPE with the printed moments and with the exact ones."""
    skewed = [Model(RULES[name], start) for start in SKEWED_STARTS for name in SELECTIVE]
    for model in paper.SPREAD + paper.DIRAC + skewed:
        if (name := str(model.rule)) in SELECTIVE:
            times, ours = paper.times(model), replace(model, rule=rules[name])
            exact = stored.get((ours, "fpe")) or fpe.solve(ours, times)
            slipped = fpe.solve(model, times, moments=PrintedMoments(model)).snapshots
            w1 = max(exact.distribution(i).wasserstein(d) for i, d in enumerate(slipped))
            labels = {
                "rule": name,
                "population": str(model.initial),
                "is_papers": model not in skewed,
            }
            yield labels | {"learning_rate": model.learning_rate, "w1": w1}


def lemmas(rules: Rules) -> Rows:
    return appendix_b.rows(rules)


def calibration(rules: Rules) -> Rows:
    """Figure 2's fastest scenario, in a population small enough to repeat a hundred times."""
    return trials(replace(paper.DIRAC[-1], rule=rules["oft"], agents=50), (100.0, 500.0), 100)


TABLES: dict[str, Callable[..., Rows]] = {name: globals()[name] for name in THEORY_TABLES}
