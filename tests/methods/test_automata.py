"""Automata: against closed forms, enumeration, responses and independent values."""

import enum
import itertools
import json
from types import SimpleNamespace

import numpy as np
import oracles
import pandas as pd
import pytest

from partner_dynamics import InputError, Model, Result, load
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.keys import MATCHINGS

BEHAVIOUR = ["mutual_cooperation", "mutual_defection", "payoff", "switching"]
CHEAT = {"cheat": {"play": "D", "c": "leave", "d": "cheat"}}
TRUST = Model(matching="persistent", breakup=0.1, payoffs={"R": 2, "S": 0, "T": 3, "P": 1})
WARY = {
    "calm": {"play": 0.9, "c": "calm", "d": "wary"},
    "wary": {"play": 0.5, "cc": "calm", "cd": "angry", "dc": "wary", "dd": "leave"},
    "angry": {"play": "D", "c": "wary", "d": "leave"},
}


def against(model, residents, others, share=0):
    others = {"share": share, "automaton": others}
    return model.replace(groups={"residents": {"automaton": residents}, "others": others})


def behaviour(model, method="mean", time=0, **options):
    return model.evolve(method, [time], **options).metrics(by_group=True)[BEHAVIOUR].to_numpy()


@pytest.mark.science
@pytest.mark.parametrize(("rounds", "payoffs"), [(1, [1.9, 1.947368]), (2, [1.81, 1.597786])])
def test_two_rounds_of_trust_building_resist_a_cheat_and_one_does_not(rounds, payoffs):
    model = against(TRUST, {"trust_building": rounds}, CHEAT)
    assert behaviour(model)[:, 2] == pytest.approx(payoffs, abs=1e-6)


@pytest.mark.science
@pytest.mark.parametrize("breakup", [0.02, 0.3, 0.45, 0.6])
def test_trust_building_resists_cheats_where_the_closed_form_says(breakup):
    lasting = 1 - breakup
    for rounds in (1, 2, 3, 5, 199):
        model = against(TRUST.replace(breakup=breakup), {"trust_building": rounds}, CHEAT)
        residents, cheats = behaviour(model)[:, 2]
        if abs(residents - cheats) > 1e-9:
            assert (residents > cheats) == (lasting * (1 - lasting**rounds) / breakup >= 1)


def random_automaton(rng, size):
    names = [f"s{i}" for i in range(size)]
    return {
        name: {"play": float(rng.choice([0, 1, 0.3]))}
        | {key: str(rng.choice([*names * 3, "leave"])) for key in ("cc", "cd", "dc", "dd")}
        for name in names
    }


def partnership(model, one, other):
    """The expected length of a partnership and the first member's rewards, round by round."""
    masses, length, rewards = {("s0", "s0"): 1.0}, 0, 0
    while (mass := sum(masses.values())) > 1e-13:
        length, later = length + mass, {}
        for (u, v), (a, b) in itertools.product(masses, itertools.product("cd", repeat=2)):
            probability = masses[u, v]
            for state, action in ((one[u], a), (other[v], b)):
                plays = state["play"] + model.errors * (1 - 2 * state["play"])
                probability *= plays if action == "c" else 1 - plays
            rewards += probability * model.payoffs[dict(cc="R", cd="S", dc="T", dd="P")[a + b]]  # noqa: C408
            if "leave" not in (pair := (one[u][a + b], other[v][b + a])):
                later[pair] = later.get(pair, 0) + probability * (1 - model.breakup)
        masses = later
    return length, rewards


@pytest.mark.science
@pytest.mark.parametrize("seed", range(8))
@pytest.mark.filterwarnings("ignore:.*cannot be reached")
def test_a_rare_automaton_earns_what_its_partnerships_add_up_to(seed):
    rng = np.random.default_rng(seed)
    residents, invader = random_automaton(rng, 4), random_automaton(rng, 6)
    model = TRUST.replace(rule="stay", breakup=0.3, errors=0.1 * (seed % 2), switching_cost=0.5)
    lengths, rewards = np.array([partnership(model, a, residents) for a in (residents, invader)]).T
    found = behaviour(against(model, residents, invader))
    assert found[:, 2] == pytest.approx((rewards - 0.5) / lengths, abs=1e-9)
    assert found[:, 3] == pytest.approx(1 / lengths, abs=1e-9)


@pytest.mark.parametrize("matching", MATCHINGS)
@pytest.mark.parametrize("method", ["mean", pytest.param("agents", marks=pytest.mark.slow)])
def test_a_response_and_its_automaton_agree(matching, method):
    answers = {"cc": 0.9, "cd": 0.2, "dc": 0.6, "dd": 0.7}
    transitions = {key: key for key in answers}
    states = {name: {"play": p} | transitions for name, p in ({"new": 0.4} | answers).items()}
    model = Model(matching=matching, rounds=4, errors=0.1, breakup=0.1, rule="stay", agents=50)
    model = model.replace(initial={"dirac": 0.6}, switching_cost=0.2)
    response = {"learner": "none", "initial": {"dirac": 0.4}, "response": answers}
    found, expected = (
        behaviour(
            model.replace(groups={"learners": {}, "fixed": {"share": 0.4} | fixed}), method, 50
        )
        for fixed in ({"automaton": states}, response)
    )
    assert found == pytest.approx(expected, abs=1e-12 if method == "agents" else 3e-4)


def test_names_order_and_unreachable_states_change_nothing():
    renamed = {
        "1": {"play": 0.9, "cc": "1", "cd": "z", "dc": "1", "dd": "z"},
        "never": {"play": "C", "c": "1", "d": "leave"},
        "a": {"play": 0, "c": "z", "d": "Leave"},
        "z": {"play": "1/2", "dd": "leave", "cc": 1, "cd": "a", "dc": "z"},
    }
    with pytest.warns(UserWarning, match="never.* cannot be reached"):
        assert Model(automaton=renamed) == Model(automaton=WARY)
    assert Model(automaton=dict(reversed(WARY.items()))) != Model(automaton=WARY)
    written = {
        "first": {"play": "D", "c": "leave", "d": "trust"},
        "trust": {"play": "C", "c": "trust", "d": "leave"},
    }
    assert Model(automaton=written) == Model(automaton={"trust_building": 1})


SEEN = pd.read_csv(oracles.DATA / "seen.csv")
CASES = dict.fromkeys(zip(SEEN.experiment, SEEN.method, strict=True))


@pytest.mark.science
@pytest.mark.parametrize(("name", "method"), oracles.agents_as_slow(CASES))
def test_automata_and_reputations_match_the_reference(name, method):
    (scenario,) = read_study([oracles.DATA / "seen.yaml"]).experiments[name]
    result = Model._of(scenario.model).evolve(method, scenario.times, seeds=scenario.seeds)
    expected = SEEN.query("experiment == @name and method == @method")
    expected = expected.drop(columns=["experiment", "method"]).set_index(["time", "group"])
    errors = (result.metrics(by_group=True)[expected.columns] - expected).abs()
    assert errors.count().tolist() == expected.count().tolist()
    errors["payoff"] /= 3
    assert errors.max(axis=None) <= (0.015 if method == "agents" else 1e-3)


def test_selection_among_automata_has_the_equilibrium_that_a_run_reaches():
    model = against(TRUST, {"trust_building": 1}, CHEAT, share=0.01)
    model = model.replace(turnover=0.001, intensity=1, mutation=0.01)
    end = model.evolve("mean", [0, 1e6]).shares().loc[1e6].share
    stable = model.equilibria().query("stable and group == 'others'")
    assert np.abs(stable.share - end["others"]).min() < 1e-3
    assert end["others"] > 0.02


@pytest.mark.slow
def test_automata_are_saved_resumed_and_played(tmp_path):
    model = TRUST.replace(agents=40, automaton={"trust_building": 2})
    model.evolve("agents", [7], seeds=2).save(tmp_path / "result.zip")
    result = Result.load(tmp_path / "result.zip")
    assert result.model == model
    # The snapshot tells in which state each agent is, so play goes on from there.
    first = result.play().query("round == 0")
    assert first.action.tolist() == (result.to_frame().pair_state == 2).tolist()
    assert result.resume([0]).to_frame().pair_state.equals(result.to_frame().pair_state)
    ages = result.partnerships(100).loc["all"]
    assert ages.cooperation.head(4).tolist() == [0, 0, 1, 1]

    cheats = {"share": 0.2, "automaton": CHEAT}
    invaded = result.resume([30], groups={"residents": {}, "cheats": cheats})
    assert invaded.model == TRUST.replace(agents=40, learner="none", rule="stay").replace(
        groups={"residents": {"share": 0.8, "automaton": {"trust_building": 2}}, "cheats": cheats}
    )
    with pytest.warns(UserWarning, match="whose automaton changes restart as strangers"):
        changed = result.resume([0], automaton=WARY).to_frame()
    assert (set(changed.x), set(changed.pair_state)) == ({0.9}, {0})

    env = result.env(rule="learned")
    env.reset(seed=0)
    rewards = [env.step({"player_0": action})[1]["player_0"] for action in (0, 1, 0, 1)]
    assert rewards == [1, 0, 1, 0]


def test_a_study_sweeps_the_numbers_of_automata(project):
    project.write(
        """
        methods: [mean]
        times: [0]
        experiments:
          - name: trust
            groups:
              builders: {automaton: {trust_building: {from: 0, to: 4, count: 5}}}
              cheats: {share: 0.1, automaton: {on: {play: D, c: leave, d: on}}}
          - {name: noisy, automaton: {a.b: {play: [0, 0.2, 0.5], c: a.b, d: leave}}}
          - name: family
            groups: {all: {every: {automaton: {trust_building: [0, 1]}}}}
        """
    )
    project.build()
    study = load("mine", project.path)
    assert study.metrics["groups.builders.automaton.trust_building"].dropna().tolist() == [
        *range(5)
    ]
    noisy = study.metrics.query("experiment == 'noisy'")
    assert noisy["automaton.a.b.play"].tolist() == noisy["mean"].tolist() == [0, 0.2, 0.5]
    chosen = study.result("noisy", "mean", automaton={"x": {"play": 0.2, "c": "x", "d": "leave"}})
    assert chosen.moments()["mean"].item() == 0.2
    assert study.groups.group.iloc[-1] == "all (automaton trust_building(1))"


class Action(enum.Enum):
    C, D = 0, 1

    def __str__(self):
        return self.name


class FSMPlayer:
    """As much of Axelrod's interface as we read. This player defects after two D in a row."""

    def __init__(self):
        c, d = Action
        moves = {(1, c): (1, c), (1, d): (2, c), (2, c): (1, c), (2, d): (2, d)}
        self.fsm = SimpleNamespace(state_transitions=moves)
        self.initial_state, self.initial_action = 1, c

    def strategy(self, opponent): ...


class Cooperator(FSMPlayer):
    def strategy(self, opponent): ...


def test_a_finite_state_player_becomes_its_automaton():
    two_tats = {
        "calm": {"play": "C", "c": "calm", "d": "wary"},
        "wary": {"play": "C", "c": "calm", "d": "angry"},
        "angry": {"play": "D", "c": "calm", "d": "angry"},
    }
    assert Model(automaton=FSMPlayer) == Model(automaton=FSMPlayer()) == Model(automaton=two_tats)


def test_an_automaton_replaces_the_keys_that_it_implies():
    model = Model(learner="q", initial="uniform", temperature=2, rule="roft").replace(
        automaton=CHEAT
    )
    assert model == Model(automaton=CHEAT) == Model(automaton=CHEAT).replace(rounds=2)
    assert Model(automaton=model.automaton) == model


def state(**keys):
    return {"a": {"play": "C", "c": "a", "d": "a"} | keys}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"automaton": {"a": {"play": "C", "c": "a"}}},
            "automaton: a: d: the transition is missing",
        ),
        (
            {"automaton": {"a": {"play": 1, "c": "a", "cd": "a"}}},
            "a: dd: the transition is missing",
        ),
        ({"automaton": state(d="b")}, "automaton: a: d: there is no state 'b'"),
        ({"automaton": state(cc="a")}, "a: c and cc both say what follows CC"),
        ({"automaton": state(play="X")}, "a: play: 'X' is not allowed; give C, D or a probability"),
        ({"automaton": state(then="a")}, "a: then: unknown key"),
        ({"automaton": {"leave": state()["a"]}}, "rename that state"),
        ({"automaton": dict.fromkeys(range(201), state()["a"])}, "201 states are too many"),
        ({"automaton": {"trust_building": 1.5}}, "trust_building: 1.5 is not allowed"),
        ({"automaton": "tft"}, "write it like"),
        ({"automaton": Cooperator()}, "not one of Axelrod's finite-state players"),
        ({"automaton": CHEAT, "rule": "oft"}, "rule: the automaton decides by itself"),
        (
            {"automaton": state(), "learner": "q"},
            "learner: the automaton is a whole fixed strategy",
        ),
        (
            {"groups": {"g": {"automaton": state(), "initial": "uniform"}}},
            "groups: g: initial: the",
        ),
        ({"automaton": state(), "groups": {"g": {}}}, "give it to each group"),
        (
            {
                "rule": {"cc": 0.9, "cd": 0, "dc": 0, "dd": 0},
                "groups": {"g": {}, "h": {"share": 0.5, "automaton": CHEAT}},
            },
            "give 'g' a rule too",
        ),
    ],
)
def test_bad_automata_are_named(keys, words):
    with pytest.raises(InputError, match=words):
        Model(**keys)


def test_a_method_that_cannot_serve_says_so():
    with pytest.raises(InputError, match=r"does not support automaton: .* use agents or mean"):
        against(Model(), CHEAT, WARY, 0.5).evolve("fpe")
    long = {str(n): {"share": 1 / 11, "automaton": {"trust_building": 199}} for n in range(11)}
    with pytest.raises(InputError, match=r"2,200 states in all.* use agents"):
        Model(groups=long).evolve("mean")


COPIER = {"a": {"play": "C", "c": "a", "d": "b"}, "b": {"play": "D", "c": "a", "d": "b"}}


def test_an_automaton_that_stops_leaving_keeps_the_rule_that_the_model_showed():
    model = Model(automaton={"trust_building": 1}, errors=0.1)
    assert model.replace(automaton=COPIER).rule == model.rule == "stay"
    with pytest.warns(UserWarning, match="now stay or leave by the rule stay"):
        model.evolve("mean", [0]).resume([0], automaton=COPIER)


def test_a_states_action_can_be_swept_and_overridden(tmp_path):
    swept = COPIER | {"b": COPIER["b"] | {"play": ["C", "D"]}}
    source = {"methods": ["mean"], "automaton": swept, "experiments": [{"name": "e"}]}
    (path := tmp_path / "mine.yaml").write_text(json.dumps(source))
    study = read_study([path], {"automaton.a.play": "0.9"})
    assert [s.model.automaton.plays for s in study.scenarios] == [(0.9, 1), (0.9, 0)]
