"""What cooperating earns in a population that stands still."""

import itertools

import numpy as np

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.theory import family
from partner_dynamics.appendix.theory.family import SELECTIVE, Rows, Rules
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.episode.by_types.partner_distribution import PartnerDistribution
from partner_dynamics.episode.by_types.types import Types
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import Game
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

STRATEGIES = np.linspace(0, 1, 11)
_HALF = len(STRATEGIES) // 2  # the place of x = 1/2


def _advantage(model: ModelSpec, population: Distribution, x: Array) -> Array:
    moments = Moments(model)
    return moments.advantage(moments.types.weights(population), moments.types.basis(x))


def partners(rules: Rules) -> Rows:
    """ρ^h(y|x) from the uniform population, for one focal agent."""
    population, y, x = paper.UNIFORM.distribution(), np.linspace(0, 1, 101), 0.5
    for name, rule in rules.items():
        met = PartnerDistribution(ModelSpec(rule, rounds=family.ROUNDS), population, x)
        for h in range(family.ROUNDS):
            for point, density in zip(y, met.ratios(y)[h], strict=True):
                yield {"rule": name, "x": x, "h": h, "y": point, "density": density}


def rewards(rules: Rules) -> Rows:
    """Δr^{k,h}(x). The uniform population has every x, for its figure."""
    for name, (start, population) in itertools.product(SELECTIVE, family.populations().items()):
        for x in STRATEGIES if start == "uniform" else family.FOCAL:
            model = ModelSpec(rules[name], rounds=family.ROUNDS)
            table = PartnerDistribution(model, population, x).reward_differences()
            for k, h in itertools.combinations_with_replacement(range(family.ROUNDS), 2):
                labels = {"rule": name, "population": start, "x": x, "k": k, "h": h}
                yield labels | {"difference": table[k, h]}


def advantages(rules: Rules) -> Rows:
    """ΔG(x) by episode length: its extremes, its least steps, and its values at 0, 1/2 and 1."""
    for rounds in range(2, 11):
        types = Types(rounds)
        weights = {start: types.weights(rho) for start, rho in family.populations().items()}
        basis = types.basis(STRATEGIES)
        for name, rule in rules.items():
            moments = Moments(ModelSpec(rule, rounds=rounds), types)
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
                    | {"least_rise": np.diff(values).min(), "least_fall": -np.diff(values).max()}
                    | {"defector": values[0], "middle": values[_HALF], "cooperator": values[-1]}
                )


def thresholds(rules: Rules) -> Rows:
    """The b/c at which ΔG turns positive for H = 2, in each population that varies."""
    for name, (start, rho) in itertools.product(SELECTIVE, family.populations().items()):
        gain, loss = (
            _advantage(ModelSpec(rules[name], game=Game.dilemma(*game)), rho, STRATEGIES)[_HALF]
            for game in ((1.0, 0.0), (0.0, 1.0))
        )  # ΔG is linear in b and c
        yield {"rule": name, "population": start, "ratio": -loss / gain if gain > 1e-12 else np.inf}
