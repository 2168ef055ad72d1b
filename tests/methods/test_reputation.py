"""Reputations: against closed forms, the agents, and Leung and Turrini's learners."""

import numpy as np
import pandas as pd
import pytest

from partner_dynamics import AccuracyError, InputError, Model, Result, load

ERRORS = 0.05
COPIERS = Model(
    matching="persistent",
    rule="switch",
    errors=ERRORS,
    learner="none",
    initial={"dirac": 1},
    response="tft",
)
GOOD = {
    "stern_judging": 1 - ERRORS,
    "simple_standing": 1 / (1 + ERRORS),
    "image_scoring": 0.5,
    "shunning": 0,
}
FICKLE = {"cg": 0.9, "cb": 0.6, "dg": 0.2, "db": 0.7}
METRICS = ["mutual_cooperation", "mutual_defection", "payoff", "switching", "reputation"]
MIXED = Model(
    matching="persistent",
    reputation=FICKLE,
    rounds=1,
    errors=0.02,
    breakup=0.2,
    switching_cost=0.5,
    groups={
        "copiers": {"learner": "none", "initial": {"dirac": 1}, "response": "wsls", "rule": "oft"},
        "builders": {"share": 0.3, "automaton": {"trust_building": 1}},
        "gamblers": {"share": 0.3, "learner": "none", "initial": {"dirac": 0.3}, "rule": "stay"},
    },
)


@pytest.mark.science
@pytest.mark.parametrize("norm", GOOD)
@pytest.mark.parametrize(("method", "tolerance"), [("mean", 1e-9), ("agents", 0.01)])
def test_the_share_of_good_agents_matches_the_closed_form(norm, method, tolerance):
    found = COPIERS.replace(reputation=norm).evolve(method, [300]).metrics().reputation.item()
    assert found == pytest.approx(GOOD[norm], abs=tolerance)


@pytest.mark.science
def test_a_slowly_mixing_norm_and_newcomers_match_the_closed_form():
    """Under image scoring, g becomes ε + (1 − 2ε)·g in a round, and a newcomer is good."""
    model = COPIERS.replace(reputation="last_action", errors=1e-5, rounds=1)
    for r in (0, 1e-5, 0.01):
        found = model.replace(turnover=r).evolve("mean", [0]).metrics().reputation.item()
        assert found == pytest.approx((r + (1 - r) * 1e-5) / (1 - (1 - r) * (1 - 2e-5)), abs=1e-6)


@pytest.mark.parametrize("norm", ["last_action", "shunning"])
def test_mean_refuses_reputations_that_depend_on_the_past(norm):
    with pytest.raises(AccuracyError, match="more than one steady state"):
        COPIERS.replace(reputation=norm, errors=0).evolve("mean", [0])


def test_image_scoring_changes_nothing_for_those_who_treat_all_strangers_alike():
    groups = {name: dict(group) for name, group in MIXED.groups.items()}
    groups["copiers"]["response"] = "none"
    model = MIXED.replace(groups=groups, reputation="last_action")
    found, expected = (
        each.evolve("mean", [0]).metrics(by_group=True)[METRICS[:-1]]
        for each in (model, model.replace(reputation=None))
    )
    assert found.to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{}, {"turnover": 0.04}, {"turnover": 0.01, "intensity": 0.5}])
def test_agents_follow_the_equation_with_automata_frictions_and_turnover(keys):
    found, expected = (
        MIXED.replace(**keys).evolve(method, [100], seeds=60).metrics(by_group=True)
        for method in ("agents", "mean")
    )
    errors = (found - expected)[[*METRICS, "share"]].abs()
    assert errors.assign(payoff=errors.payoff / 3).max(axis=None) < 0.015


@pytest.mark.slow
def test_learners_follow_the_equation_under_a_stochastic_norm():
    model = Model(matching="persistent", rule="learned", reputation=FICKLE, rounds=4, stages=2)
    model = model.replace(initial={"dirac": 0.5}, learning_rate=0.0005, baseline=3, discount=0.9)
    model = model.replace(errors=0.05, breakup=0.1, switching_cost=1)
    found, expected = (
        model.evolve(method, [6000], seeds=4).policies().query("quantity.str.startswith('mean')")
        for method in ("agents", "mean")
    )
    assert found.value.tolist() == pytest.approx(expected.value.tolist(), abs=0.01)
    assert np.ptp(expected.value) > 0.2


@pytest.mark.science
@pytest.mark.parametrize(
    ("episodes", "expected", "error"),
    [
        (10, [0.498, 0.359, 0.450, 0.321], 0.006),  # the program that appears to be theirs
        (10, [0.506, 0.356, 0.446, 0.327], 0.008),  # a separate implementation
        (1000, [0.616, 0.414, 0.409, 0.209], 0.009),
        pytest.param(100_000, [0.92, 0.38, 0.80, 0.36], 0.03, marks=pytest.mark.slow),
    ],
)
def test_leung_and_turrinis_learners_match_independent_runs(episodes, expected, error):
    model = Model(matching="persistent", rule="learned", reputation="last_action", learner="q")
    model = model.replace(payoffs={"R": 3, "S": 0, "T": 5, "P": 1}, agents=20, rounds=20)
    model = model.replace(learning_rate=0.05, initial={"dirac": 0.5})
    table = model.evolve("agents", [episodes], seeds=30 if episodes > 1000 else 200).policies()
    rows = table.set_index(["choice", "quantity"])
    found = rows.loc[[(c, f"mean after {a}") for c in ("stay", "x") for a in "CD"]]
    assert (np.abs(found.value - expected) < 3 * np.hypot(error, found.se)).all()


@pytest.mark.slow
def test_reputations_are_saved_resumed_played_and_observed(tmp_path):
    MIXED.replace(agents=200).evolve("agents", [0, 30], seeds=3).save(tmp_path / "result.zip")
    result = Result.load(tmp_path / "result.zip")
    assert result.model == MIXED.replace(agents=200)
    first, last = (result.to_frame().query(f"time == {t}").reset_index(drop=True) for t in (0, 30))
    assert (first.reputation.mean(), last.reputation.nunique()) == (1, 2)
    columns = ["reputation", "partner", "pair_state"]
    assert result.resume([0], reputation="shunning").to_frame()[columns].equals(last[columns])
    with pytest.warns(UserWarning, match="restart as strangers|forget x_1_after_D"):
        assert "reputation" not in result.resume([0], reputation=None).to_frame()

    table = pd.concat(result.play(seed=seed) for seed in range(40))
    found = table.assign(cc=table.action & table.partner_action).groupby("group")[["cc", "reward"]]
    expected = result.metrics(by_group=True).loc[30, ["mutual_cooperation", "payoff"]]
    assert found.mean().to_numpy() == pytest.approx(expected.to_numpy(), abs=0.02)


def test_an_outside_agent_observes_reputations_and_not_actions():
    env = Model(matching="synchronous", agents=2, rule="switch", reputation="stern_judging").env()
    observations, _ = env.reset(seed=0)
    assert observations["player_0"].tolist() == [0, 0, 1, 1]
    assert env.step({"player_0": 1, "player_1": 0})[0]["player_0"].tolist() == [0, 0, 1, 0]
    env.step({"player_0": 0, "player_1": 0})  # a justified defection, and an unjustified one
    assert env.reset()[0]["player_1"].tolist() == [0, 0, 0, 1]


def test_a_study_sweeps_norms_and_shows_the_new_states(project):
    project.write(
        """
        matching: persistent
        errors: 0.05
        methods: [mean]
        times: [0, 19]
        experiments:
          - {name: norms, reputation: [none, stern_judging], initial: {dirac: 0.6}}
          - {name: mercy, reputation: {cg: 1, cb: 1, dg: 0, db: [0, 0.5, 1]}, rule: switch,
             learner: none, response: tft, initial: {dirac: 1}, turnover: 0.001, equilibria: true}
        """
    )
    project.build()
    study = load("mine", project.path)
    last = study.metrics.query("time == 19")
    assert last.norm.fillna("").tolist()[:3] == ["", "stern_judging", "last_action"]
    assert last.reputation.isna().tolist() == [True, False, False, False, False]
    assert last["reputation.db"].tolist()[2:] == [0, 0.5, 1]
    assert study.equilibria.reputation.tolist() == pytest.approx(last.reputation.tolist()[2:])
    result = study.result("norms", "mean", reputation="stern_judging")
    assert "reputation='stern_judging'" in repr(result.model)
    types = {"mean after C", "mean after D", "All-C", "TFT", "reverse TFT", "All-D", "undecided"}
    assert set(result.policies().quantity) == types
    legend = result.plot(kind="policies").axes[0].get_legend()
    assert [text.get_text() for text in legend.texts] == ["C with the good", "C with the bad"]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: Model(reputation="shunning"), "give matching: synchronous or persistent"),
        (lambda: COPIERS.replace(reputation="stern"), "did you mean 'stern_judging'"),
        (lambda: COPIERS.replace(reputation={"cg": 1}), "needs exactly cg, cb, dg, db"),
        (lambda: MIXED.replace(matching="synchronous").evolve("mean"), "persistent; use agents"),
        (lambda: MIXED.evolve("fpe"), "use agents or mean"),
    ],
)
def test_what_cannot_have_reputations_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()


def test_an_initial_that_a_response_overrides_is_warned_of():
    with pytest.warns(UserWarning, match="follows its `response` with strangers too"):
        COPIERS.replace(reputation="shunning", initial={"dirac": 0}).evolve("mean", [0])


def test_a_discriminator_counts_as_tit_for_tat_and_an_automaton_as_no_type():
    groups = {
        "judges": {"share": 0.5, "learner": "none", "response": "tft", "initial": {"dirac": 1}},
        "builders": {"automaton": {"trust_building": 1}},
    }
    model = Model(matching="persistent", reputation="stern_judging", errors=0.1, groups=groups)
    table = model.evolve("mean", [0]).policies().set_index(["group", "quantity"]).value
    assert (table["judges", "TFT"], table["judges", "All-C"]) == (1, 0)
    assert table["builders"].to_dict() == {"mean": 0}


def test_the_equation_warns_if_rare_errors_may_not_have_settled_the_reputations():
    model = Model(matching="persistent", rule="switch", reputation="shunning", errors=1e-4)
    model = model.replace(learner="none", response="tft", initial={"dirac": 1})
    with pytest.warns(UserWarning, match="some 10,000 rounds"):
        model.evolve("mean", [100])
