"""Tables of what cooperating earns in a fixed population, in which nobody learns."""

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
_HALF = len(STRATEGIES) // 2  # the index of x = 1/2


def _advantage(model: ModelSpec, population: Distribution, x: Array) -> Array:
    moments = Moments(model)
    return moments.advantage(moments.types.weights(population), moments.types.basis(x))


def partners(rules: Rules) -> Rows:
    """Yields the partner's density ρʰ(y|x) by round, for x = 1/2 in the uniform population."""
    population, y, x = paper.UNIFORM.distribution(), np.linspace(0, 1, 101), 0.5
    for name, rule in rules.items():
        partner = PartnerDistribution(ModelSpec(rule, rounds=family.ROUNDS), population, x)
        for h in range(family.ROUNDS):
            for point, density in zip(y, partner.ratios(y)[h], strict=True):
                yield {"rule": name, "x": x, "h": h, "y": point, "density": density}


def rewards(rules: Rules) -> Rows:
    """Yields Δr^{k,h}(x), what cooperating in round k earns over defecting in round h.

    The uniform population gets a finer grid of x, because a figure shows it.
    """
    for name, (population, rho) in itertools.product(SELECTIVE, family.populations().items()):
        for x in STRATEGIES if population == "uniform" else family.FOCAL:
            model = ModelSpec(rules[name], rounds=family.ROUNDS)
            table = PartnerDistribution(model, rho, x).reward_differences()
            for k, h in itertools.combinations_with_replacement(range(family.ROUNDS), 2):
                labels = {"rule": name, "population": population, "x": x, "k": k, "h": h}
                yield labels | {"difference": table[k, h]}


def advantages(rules: Rules) -> Rows:
    """Yields a summary of ΔG(x) for each episode length, rule and population.

    It has the extremes over x, the least rise and the least fall between neighbouring values of x,
    and ΔG at x = 0, 1/2 and 1.
    """
    for rounds in range(2, 11):
        types = Types(rounds)
        weights = {
            population: types.weights(rho) for population, rho in family.populations().items()
        }
        basis = types.basis(STRATEGIES)
        for name, rule in rules.items():
            moments = Moments(ModelSpec(rule, rounds=rounds), types)
            for population, rho in family.populations().items():
                values = moments.advantage(weights[population], basis)
                labels = {
                    "rule": name,
                    "population": population,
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
    """Yields the b/c at which ΔG turns positive for H = 2, which is infinite without variance."""
    for name, (population, rho) in itertools.product(SELECTIVE, family.populations().items()):
        gain, loss = (  # ΔG is linear in b and c
            _advantage(ModelSpec(rules[name], game=Game.dilemma(*game)), rho, STRATEGIES)[_HALF]
            for game in ((1.0, 0.0), (0.0, 1.0))
        )
        yield {
            "rule": name,
            "population": population,
            "ratio": -loss / gain if gain > 1e-12 else np.inf,
        }
