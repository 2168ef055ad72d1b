import random
from dataclasses import replace

import lockstep
import numpy as np
import oracles
import pytest

from partner_dynamics import Model
from partner_dynamics.analysis.behaviour import behaviours
from partner_dynamics.analysis.metrics import measure
from partner_dynamics.methods.trajectory import Series, Simulation, Solution
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import RULES, Game, Rule
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.play.plain_engine import Engine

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


def defectors_among_cooperators(count, agents):
    groups = {
        "C": {"initial": {"dirac": 1}},
        "D": {"share": count / agents, "initial": {"dirac": 0}},
    }
    model = Model(
        learner="none", matching="synchronous", rounds=10, agents=agents, groups=groups,
        payoffs={"R": 3, "S": 0, "T": 5, "P": 1},
    )  # fmt: skip
    return model.evolve("agents", [0], seeds=4).metrics(by_group=True).loc[0, "D"]


def test_a_lone_defector_cannot_meet_itself():
    lone = defectors_among_cooperators(1, 10_000)
    assert (lone.payoff, lone.mutual_defection) == (5, 0)
    assert defectors_among_cooperators(5, 1000).payoff == pytest.approx(2.44, abs=0.04)


def generated_model(seed):
    """Any matching, rule and friction, with one or two agents that differ from all the others."""
    rng = random.Random(seed)
    agents = rng.choice([4, 10, 30])

    def group():
        response = {"response": rng.choice(["tft", "wsls"])} if rng.random() < 0.3 else {}
        return {"initial": {"dirac": rng.choice([0, 1, 1, 0.8])}} | response

    return Model(
        learner="none",
        matching=["focal", "synchronous"][seed % 2],
        agents=agents,
        rounds=rng.choice([2, 5, 12]),
        rule=rng.choice(["oft", "roft", "stay", {"cc": 1, "cd": 0, "dc": 0, "dd": 1}]),
        errors=rng.choice([0, 0.02]),
        switching_cost=0.5,
        groups={"many": group(), "rare": group() | {"share": rng.choice([1, 2]) / agents}},
    )


@pytest.mark.science
@pytest.mark.parametrize("seed", range(16))
def test_each_group_is_reported_to_earn_what_the_plain_engine_pays_it(seed):
    model = generated_model(seed)
    reported = model.evolve("agents", [0], seeds=2).metrics(by_group=True).loc[0].payoff
    spec = model._core
    members = [spec.members[group] for group in spec.initial_groups]
    population = [lockstep.Agent(i, m, m.initial.atoms[0].item()) for i, m in enumerate(members)]
    engine = Engine(spec, population, random.Random(seed))
    paid = {name: [] for name in spec.names}  # in each episode in which members of it play
    for _ in range(150 if spec.is_paired else 100 * spec.agents):
        for agent in population:
            agent.choices, agent.rewards = [], []
        engine.play_episode()
        for name, places in spec.agents_by_group.items():
            if rewards := [a.rewards for a in population[places] if a in engine.players]:
                paid[name].append(np.mean(rewards))
    for name, payoffs in paid.items():
        error = np.std(payoffs) / len(payoffs) ** 0.5
        assert reported[name] == pytest.approx(np.mean(payoffs), abs=4 * error + 0.02)
