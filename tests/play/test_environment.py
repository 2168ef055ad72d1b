import copy
import sys

import best_reply
import numpy as np
import outside_learner
import pandas as pd
import pytest
from pettingzoo.test import api_test, parallel_api_test, parallel_seed_test
from pettingzoo.utils import parallel_to_aec

from partner_dynamics import InputError, Model, partnerships
from partner_dynamics.keys import MATCHINGS

FRICTIONS = {"errors": 0.1, "breakup": 0.2, "switching_cost": 0.5}
DEFECTORS = {"share": 0.5, "learner": "none", "initial": {"dirac": 0}}


def episode(env, policy):
    """Plays one episode, and returns each step's observations and rewards."""
    observations, steps = env.reset()[0], []
    while env.agents:
        assert all(env.observation_space(n).contains(observations[n]) for n in env.agents)
        later, rewards, *_ = env.step(
            {name: policy(name, observations[name]) for name in env.agents}
        )
        steps.append(({name: seen.tolist() for name, seen in observations.items()}, rewards))
        observations = later
    return steps


@pytest.mark.parametrize("matching", MATCHINGS)
@pytest.mark.parametrize(
    "keys",
    [{}, *({k: v} for k, v in FRICTIONS.items()), FRICTIONS | {"rule": "learned", "stages": 3}],
)
def test_pettingzoos_own_tests_pass(matching, keys):
    model = Model(matching=matching, agents=6, rounds=4, **keys)
    result = model.evolve("agents", [0], seeds=1)
    for make in (model.env, lambda: result.env(1 if matching == "focal" else 3)):
        parallel_api_test(make())
        parallel_seed_test(make)


@pytest.mark.filterwarnings("ignore::UserWarning")  # advice on style, such as to render
def test_it_also_serves_as_a_turn_based_environment():
    api_test(parallel_to_aec(Model(matching="persistent", agents=4, rule="learned").env()))


def test_steps_and_observations_follow_the_models_states():
    model = Model(matching="persistent", agents=2, rounds=3, rule="learned", switching_cost=1)

    def policy(name, observation):  # one cooperates and the other defects, and both stay
        return int(name == "player_0" or observation[0] == 1)

    steps = episode(model.replace(stages=2).env(), policy)
    seen = [[0, 0, 2, 2], [1, 0, 1, 0], [0, 1, 1, 0], [1, 1, 1, 0], [0, 1, 1, 0], [1, 1, 1, 0]]
    assert [observations["player_0"] for observations, _ in steps] == seen
    assert [rewards["player_1"] for _, rewards in steps] == [2.1, 0, 3.1, 0, 3.1, 0]
    # With one stage an agent cannot react to its partner, except by leaving.
    steps = episode(model.env(), policy)
    assert [observations["player_0"] for observations, _ in steps] == [
        [0, 0, 2, 2],
        [1, 0, 1, 0],
    ] * 3
    assert len(episode(model.replace(matching="synchronous").env(), policy)) == 5
    assert len(episode(model.replace(rule="oft").env(), policy)) == 3


def test_persistent_pairs_carry_on_until_a_reset_with_a_seed():
    env, records = Model(matching="persistent", agents=4, rule="stay").env(), []
    for _ in range(2):
        episode(env, lambda *_: 1)
        records.append(env.record())
    assert partnerships(pd.concat(records))["count"].tolist() == [4, 4, 4, 4]
    assert records[1].seat.tolist() == env.possible_agents * 2
    env.reset(seed=0)
    env.step(dict.fromkeys(env.agents, 1))
    assert env.record().age.tolist() == [1] * 4


def test_a_copy_has_its_own_random_numbers():
    env = Model(matching="synchronous", agents=20).env()
    twin = copy.deepcopy(env)
    for each in (env, twin):
        episode(each, lambda *_: 0)
    assert env.record().equals(twin.record())


def test_under_focal_matching_one_agent_acts_and_outside_code_moves_its_partners():
    asked, acted = set(), set()

    def partners(name, observation):
        asked.add(name)
        return name == "player_0"

    env = Model(agents=3, rule="switch").env(partners=partners)
    env.reset(seed=0)
    for _ in range(30):
        ((name,),) = {tuple(rewards) for _, rewards in episode(env, lambda *_: 0)}
        acted.add(name)
        table = env.record()
        assert table.partner_action.tolist() == (table.partner == 0).tolist()
    assert asked == acted == set(env.possible_agents)


@pytest.mark.parametrize("matching", MATCHINGS)
def test_a_seat_earns_what_a_rare_invader_does(matching):
    groups = {"C": {"initial": {"dirac": 0.9}}, "D": {"share": 0.5, "initial": {"dirac": 0.1}}}
    model = Model(
        matching=matching, learner="none", agents=40, rounds=5, groups=groups, **FRICTIONS
    )
    invader = {"share": 0, "initial": {"dirac": 1}, "rule": "stay"}
    exact = model.replace(groups=groups | {"invader": invader}).evolve("mean", [0])
    env = model.evolve("agents", [0], seeds=1).env(rule="stay")
    env.reset(seed=0)
    rewards = [r["player_0"] for _ in range(1200) for _, r in episode(env, lambda *_: 1)]
    expected = exact.metrics(by_group=True).payoff.iloc[-1]
    assert np.mean(rewards) == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Model(turnover=0.1).env(), "turnover: the environment cannot replace"),
        (lambda: Model(groups={"a": {}, "b": DEFECTORS}).env(), "'b' has a fixed strategy"),
        (lambda: Model(learner="none", response="tft").env(), "has a fixed strategy"),
        (
            lambda: Model(groups={"a": {}, "b": {"share": 0.5, "rule": "learned"}}).env(),
            "all or none",
        ),
        (lambda: Model(matching="persistent").env(partners=max), "all players act"),
        (lambda: Model().env().step({}), "call reset"),
        (lambda: episode(Model().env(), lambda *_: "C"), "player_0: 'C' is no action"),
        (lambda: episode(Model().env(), lambda *_: 0.7), "0.7 is no action"),
        (lambda: Model(agents=4).evolve("agents", [0]).env(5), "players: 5 is not allowed"),
    ],
)
def test_what_it_cannot_honour_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_without_pettingzoo_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    with pytest.raises(ImportError, match="pip install pettingzoo"):
        Model().env()


@pytest.mark.parametrize("rule", ["oft", "switch"])
def test_the_outside_learner_arrives_where_the_built_in_one_does(rule):
    model = outside_learner.MODEL.replace(rule=rule, learning_rate=0.02)
    x = outside_learner.train(model, 400, seed=0)
    runs = model.evolve("agents", [400], seeds=30).metrics(by_replicate=True)
    assert x.mean() == pytest.approx(runs["mean"].mean(), abs=3 * runs["mean"].std())
    assert x.var() == pytest.approx(runs["variance"].mean(), abs=3 * runs["variance"].std())
    assert abs(x.mean() - 0.5) > 4 * runs["mean"].std()


def test_the_best_reply_exploits_cooperators_and_cooperates_with_grim():
    model = Model(matching="synchronous", agents=2, rounds=5, rule="stay", stages=2, learner="none")
    for response, best in (("none", 3.1), ("grim", 3)):
        residents = model.replace(initial={"dirac": 1}, response=response)
        table = best_reply.ranking(residents.evolve("agents", [0], seeds=1), episodes=1)
        staying = table[table["stay after C"] == 1]  # a pair of two that parts meets again
        assert staying.payoff.iloc[0] == pytest.approx(best)
        assert staying["first"].iloc[0] == (response == "grim")
