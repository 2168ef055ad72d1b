from dataclasses import replace

import numpy as np
import oracles
import pytest

from partner_dynamics.analysis.behaviour import behaviours
from partner_dynamics.analysis.metrics import measure
from partner_dynamics.methods.trajectory import Series, Simulation, Solution
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import RULES, Game, Rule
from partner_dynamics.model.model_spec import ModelSpec

ATOMS = [(0.1, 0.5), (0.45, 0.2), (0.9, 0.3)]
Y, WEIGHTS = np.array(ATOMS).T
GENERAL = ModelSpec(Rule(0.9, 0.1, 0.6, 0.3), game=Game((4, -1, 3, 1)), rounds=3)
KEYS = "mutual_cooperation", "mutual_defection", "payoff", "switching"

SERIES = Series(np.zeros(1), np.zeros((1, 1)), np.zeros((1, 1)))  # which behaviour does not read


def agents(*replicates):
    return Simulation((0.0,), SERIES, np.array(replicates)[:, None])


@pytest.mark.parametrize("rule", [*RULES.values(), GENERAL.rule], ids=str)
@pytest.mark.science
def test_behaviour_matches_enumeration(rule):
    model, expected = replace(GENERAL, rule=rule), np.zeros(4)
    leaves = dict(zip(model.game.payoffs, 1 - np.array(rule), strict=True))
    for x, weight in ATOMS:
        for p, _, rewards, _ in oracles.plays(model, x, ATOMS):
            shares = [rewards.count(4) / 3, rewards.count(1) / 3, np.mean(rewards)]
            expected += weight * p * np.array([*shares, np.mean([leaves[r] for r in rewards[:-1]])])
    cells = Solution((0.0,), SERIES, (Distribution(Y, Y, WEIGHTS),), 0)
    for result in (cells, agents(np.repeat(Y, [5, 2, 3]))):
        found = behaviours(model, result, 0)[0]
        assert [found[key].item() for key in KEYS] == pytest.approx(expected, abs=1e-12)


def test_behaviour_matches_sampled_play():
    model, rng, size = replace(GENERAL, rounds=30), np.random.default_rng(0), 40_000
    population = rng.beta(0.5, 0.8, 500)
    x, y = rng.choice(population, (2, size))
    outcomes, ended = [], []
    for _ in range(30):
        outcomes.append(2 * (rng.random(size) >= x) + (rng.random(size) >= y))
        ended.append(rng.random(size) >= np.array(model.rule)[outcomes[-1]])
        y = np.where(ended[-1], rng.choice(population, size), y)
    outcomes = np.array(outcomes)
    sampled = outcomes == 0, outcomes == 3, np.array(model.game.payoffs)[outcomes], ended[:-1]
    found = behaviours(model, agents(population), 0)[0]
    for key, values in zip(KEYS, map(np.array, sampled), strict=True):
        assert abs(found[key].item() - values.mean()) < 4 * values.mean(0).std() / size**0.5


def test_replicates_that_split_are_not_taken_for_one_mixed_population():
    (row,) = measure(
        ModelSpec(rounds=1), {"agents": agents([1.0, 1.0], [0.0, 0.0], [1.0, 1.0], [1.0, 1.0])}
    ).metrics
    assert (row["mutual_cooperation"], row["mutual_defection"]) == pytest.approx((0.75, 0.25))
    assert (row["cooperative_runs"], row["mean_se"], row["switching"]) == (0.75, 0.25, None)
    (alone,) = measure(ModelSpec(), {"agents": agents([0.5, 0.5])}).metrics
    assert (alone["mean_se"], alone["cooperative_runs"]) == (None, 0)
