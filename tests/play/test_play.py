"""Tables of play and their summaries, against independent values and the kernels' behaviour."""

import numpy as np
import pandas as pd
import pytest
from oracles import reference

from partner_dynamics import InputError, Model, Result, load, partnerships
from partner_dynamics.keys import MATCHINGS

COPIERS = {"share": 0.6, "initial": {"dirac": 1}, "response": "tft"}
MIXED = Model(
    matching="persistent",
    learner="none",
    breakup=0.1,
    errors=0.05,
    groups={"copiers": COPIERS, "gamblers": {"initial": {"dirac": 0.5}}},
)
FRICTIONS = {"errors": 0.1, "breakup": 0.2, "switching_cost": 0.5}


@pytest.fixture(scope="module")
def settled():
    return MIXED.replace(agents=400).evolve("agents", [0, 200], seeds=10)


@pytest.mark.science
def test_partnerships_match_the_reference_within_their_intervals(settled):
    found, expected = settled.partnerships(), pd.DataFrame(reference("ages.csv"))
    found = found.loc[list(zip(expected.group, expected.age.astype(int), strict=True))]
    for key in ("reached", "cooperation"):
        error = np.abs(found[key].to_numpy() - expected[key].astype(float).to_numpy())
        assert (error <= found[f"{key}_high"] - found[f"{key}_low"] + 1e-12).all()
        assert np.median(error) < 0.003


@pytest.mark.science
def test_mean_length_and_assortment_match_zhengs_closed_form():
    x, rho = 0.8, 1 / 6
    k = rho / (1 - rho)
    mixed = -k + np.sqrt(k**2 + 4 * k * x * (1 - x))
    groups = {"C": {"share": x, "initial": {"dirac": 1}}, "D": {"initial": {"dirac": 0}}}
    model = MIXED.replace(groups=groups, breakup=rho, errors=0)
    found = model.evolve("agents", [50], seeds=3).partnerships(50).xs(1, level="age")
    # A cooperator's pair ends in each round with a defector, and with probability ρ in the others.
    with_defector = mixed / 2 / x
    length = 1 / (with_defector + (1 - with_defector) * rho)
    assert found.mean_length.tolist() == pytest.approx([length, 1], rel=0.02)
    assert found.assortment.tolist() == pytest.approx([1 - mixed / (2 * x * (1 - x))] * 2, abs=0.01)


def test_turnover_ends_persistent_pairs():
    model = Model(matching="persistent", rule="stay", rounds=2, turnover=0.1, agents=200)
    found = model.evolve("agents", [0], seeds=3).partnerships(150).mean_length.iloc[0]
    assert found == pytest.approx(2 / (1 - 0.9**2), rel=0.04)


@pytest.mark.parametrize("matching", MATCHINGS)
def test_the_rows_agree_with_each_other_and_with_the_rules(matching):
    groups = {"choosy": {"share": 0.5, "rule": {"cc": 1, "cd": 0, "dc": 1, "dd": 0}}, "others": {}}
    model = Model(matching=matching, rule="learned", stages=2, rounds=4, agents=10, **FRICTIONS)
    table = model.replace(groups=groups).evolve("agents", [0], seeds=2).play(30)
    assert len(table) == 2 * 30 * 4 * (1 if matching == "focal" else 10)
    pays = (table.age == 1) & ((table["round"] > 0) | (matching == "persistent"))
    reward = 3 * table.partner_action + 0.1 * (1 - table.action) - 0.5 * pays
    assert table.reward.tolist() == pytest.approx(reward.tolist())
    decided = table.dropna()
    assert set(decided["round"]) == {0, 1, 2, *[3] * (matching == "persistent")}
    choosy = decided[decided.group == "choosy"]
    assert (choosy.leaves == (choosy.partner_action == 0)).all()
    assert decided.ends[decided.leaves].all()
    # Checking the table compares each row with its partner's, and its ages follow from its ends.
    pd.testing.assert_frame_equal(partnerships(table), partnerships(table.drop(columns="age")))
    # Its ends follow from its ages too, except in its very last round.
    open_ended = table.assign(ends=table.ends.mask((table.episode == 29) & (table["round"] == 3)))
    assert partnerships(open_ended).equals(partnerships(table.drop(columns="ends")))


def test_play_goes_on_from_the_pairs_of_a_snapshot(settled):
    first, snapshot = settled.play().query("round == 0"), settled.to_frame().query("time == 200")
    assert first.partner.tolist() == snapshot.partner.tolist()
    assert first.age.isna().tolist() == (snapshot.pair_state > 0).tolist()
    assert first.leaves.isna().all()  # the rule decides for the pair
    assert (settled.play(time=0).query("round == 0").age == 1).all()


@pytest.mark.slow
@pytest.mark.parametrize("matching", MATCHINGS)
def test_play_shows_the_behaviour_that_the_kernels_measure(matching):
    model = Model(matching=matching, rule="learned", stages=3, rounds=4, agents=200, **FRICTIONS)
    result = model.replace(learning_rate=0.05).evolve("agents", [100], seeds=2)
    if matching == "persistent":  # its metrics are those of the first episode
        table = pd.concat(result.play(seed=seed) for seed in range(100))
    else:
        table = result.play(20_000 if matching == "focal" else 100)
    found = (table.action & table.partner_action).mean(), table.reward.mean(), table.ends.mean()
    expected = result.metrics()[["mutual_cooperation", "payoff", "switching"]].iloc[0]
    assert found == pytest.approx(expected.tolist(), abs=0.02)


def test_a_saved_and_a_resumed_result_play_the_same_agents(settled, tmp_path):
    settled.save(tmp_path / "result.zip")
    table = settled.play(2)
    pd.testing.assert_frame_equal(Result.load(tmp_path / "result.zip").play(2), table)
    assert not settled.play(2, seed=1).equals(table)
    resumed = settled.resume([0], groups={"copiers": {"share": 0.3}})
    first = resumed.play().query("round == 0").sort_values(["replicate", "agent"])
    columns = ["agent", "group", "partner"]
    assert first[columns].to_numpy().tolist() == resumed.to_frame()[columns].to_numpy().tolist()


def test_partnerships_that_outlast_the_play_are_warned_of(settled):
    with pytest.warns(UserWarning, match="partnerships of 'copiers' outlast the play"):
        settled.partnerships(2)
    endless = MIXED.replace(rule="stay", breakup=0, agents=10).evolve("agents", [1], seeds=1)
    with pytest.warns(UserWarning, match="no partnership of 'copiers' began"):
        assert endless.partnerships(3).empty


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda result: result.play(10**10), "episodes: .* rows of play need about .* GB"),
        (lambda result: result.partnerships(10**10), "GB of memory"),
        (lambda result: result.play(0), "episodes: 0 is not allowed"),
        (lambda result: result.play(time=5), "no snapshot at 5, only at 0, 200"),
        (lambda _: Model().evolve("fpe", [0]).play(), "evolve by 'agents'"),
    ],
)
def test_what_cannot_be_played_is_refused(settled, call, words):
    with pytest.raises(InputError, match=words):
        call(settled)


def test_data_is_drawn_beside_the_model():
    result = Model(rounds=4, agents=20).evolve("agents", [0], seeds=2)
    data = result.play(50).rename(columns={"agent": "subject"})
    survival, _ = result.plot_partnerships({"Ours": data}, {"subject": "agent"}).axes
    model, points = survival.lines
    assert [model.get_label(), points.get_label()] == ["Model", "Ours"]
    assert points.get_ydata().tolist() == partnerships(result.play(50)).reached.tolist()


def test_a_study_stores_and_draws_the_partnerships(project):
    project.write(
        "agents: 20\nseeds: 2\ntimes: [0, 5]\nrounds: 3\nmethods: [agents]\nexperiments:\n"
        "  - {name: ages, rule: [oft, stay], partnerships: true}\n  - {name: other}\n"
        "  - {name: endless, rule: stay, matching: persistent, agents: 2, partnerships: true}"
    )
    assert "no partnership of 'all' began" in project.build()
    study = load("mine", project.path)
    with pytest.warns(UserWarning, match="in a scenario of 'endless', no partnership"):
        table = study.partnerships
    stored = table.query("rule == 'oft'").set_index(["group", "age"])
    live = Model(agents=20, rounds=3).evolve("agents", [0, 5], seeds=2).partnerships()
    assert stored[live.columns].to_numpy() == pytest.approx(live.to_numpy(), nan_ok=True)
    assert set(table.experiment) == {"ages"}
    assert (project.path / "reports/mine/figures/partnerships/ages.png").exists()
    assert (
        "figures/partnerships/ages.csv" in (project.path / "reports/mine/report.html").read_text()
    )
    (line,) = study.plot("ages", kind="partnerships", rule="stay").axes[0].lines
    assert line.get_ydata().tolist() == [1, 1, 1]
    project.write("experiments: [{name: ages, methods: [fpe], partnerships: true}]")
    assert "add `agents` to its methods" in project.cli("check", "mine.yaml", ok=False)


@pytest.mark.slow
def test_a_run_makes_the_partnerships_and_removes_them_when_they_are_stale(project):
    study = "experiments: [{name: a b, agents: 20, seeds: 2, times: [5], partnerships: true}]"
    project.write(study)
    project.run()
    assert len(list(project.path.glob("*/mine/**/partnerships*.csv"))) == 1
    assert (figure := project.path / "reports/mine/figures/partnerships/a b.pdf").exists()
    project.write(study.replace("true", "false"))
    project.run()
    assert not figure.exists()
    assert not list(project.path.glob("results/mine/partnerships.*"))
