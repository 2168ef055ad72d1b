"""Saving a result, and carrying on from it."""

import json
import shutil
import zipfile

import numpy as np
import oracles
import own_learners as own
import pandas as pd
import pytest
from scipy import stats

import partner_dynamics
from partner_dynamics import InputError, Model, Result, StoreError

PAIRS = Model(
    learner="q", rule="learned", stages=2, matching="persistent", rounds=5, agents=40,
    learning_rate=0.05, payoffs={"R": 3, "S": 0, "T": 5, "P": 1},
)  # fmt: skip
DEFECTORS = {"learner": "none", "initial": {"dirac": 0}}


def end(result):
    return result.to_frame().query("time == time.max()").drop(columns="time").reset_index(drop=True)


@pytest.fixture(scope="module")
def pairs():
    return PAIRS.evolve("agents", [0, 300], seeds=3)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("agents", {"initial": [0.1, 0.5, 0.7], "agents": 6, "benefit": 2.5}),
        ("agents", {"matching": "synchronous", "groups": {"kind": {}, "=é": {"share": 0.1}}}),
        (
            "fpe",
            {"groups": {"a": {"learner": own.NaturalGradient}, "b": {"share": 0.2, **DEFECTORS}}},
        ),
        (
            "mean",
            {
                "stages": 2,
                "initial": {"dirac": 0.3},
                "payoffs": dict(zip("RSTP", range(4), strict=True)),
            },
        ),
    ],
)
def test_a_saved_result_comes_back_whole(method, settings, tmp_path):
    result = Model(**settings).evolve(method, [0, 3, 20], seeds=3, root_seed=5)
    result.save(tmp_path / "new" / "kept.zip")
    again = Result.load(tmp_path / "new" / "kept.zip")
    assert again.model == result.model == Model(**settings)
    assert (repr(again), again.error, again.times) == (repr(result), result.error, result.times)
    for table in ("to_frame", "series", "metrics"):
        pd.testing.assert_frame_equal(getattr(again, table)(), getattr(result, table)())
    if method != "mean":
        pd.testing.assert_frame_equal(again.resume([9]).to_frame(), result.resume([9]).to_frame())


def test_a_file_of_version_0_3_opens_and_resumes():
    result = Result.load(oracles.DATA / "result-0.3.zip")
    assert str(result.model.learner) == "FrequencyAdjustedQ(cap=0.3)"
    assert "class FrequencyAdjustedQ" in result.model.learner.source["own_learners.py"]
    with zipfile.ZipFile(oracles.DATA / "result-0.3.zip") as archive:
        snapshots, values = (
            pd.read_parquet(archive.open(f"{t}.parquet")) for t in ("snapshots", "values")
        )
    pd.testing.assert_frame_equal(result.to_frame(), snapshots)
    warmer = end(result.resume([0], temperature=2))
    assert warmer.x.to_numpy() == pytest.approx(
        1 / (1 + np.exp((values["x.0"] - values["x.1"]) / 2))
    )


@pytest.mark.parametrize("version", ["0.3", "0.4"])
@pytest.mark.slow
def test_an_earlier_file_with_groups_resumes_as_it_did_then(version):
    folder = oracles.DATA / f"version-{version}"
    later = Result.load(folder / "saved.zip").resume([4]).to_frame()
    pd.testing.assert_frame_equal(later, pd.read_csv(folder / "resumed.csv"), check_dtype=False)


def test_saving_spares_a_read_only_file_and_a_link(pairs, tmp_path):
    (target := tmp_path / "kept.zip").write_text("old")
    (link := tmp_path / "link.zip").symlink_to(target)
    target.chmod(0o444)
    with pytest.raises(StoreError, match="read-only"):
        pairs.save(link)
    assert target.read_text() == "old"
    target.chmod(0o640)
    pairs.save(link)
    assert link.is_symlink()
    assert (Result.load(target).model, target.stat().st_mode & 0o777) == (PAIRS, 0o640)


def test_a_bad_file_is_refused(pairs, tmp_path):
    pairs.save(path := tmp_path / "kept.zip")
    whole = path.read_bytes()
    for damaged in (whole[:-200], whole[:9000] + bytes(40) + whole[9040:], b"x,y\n"):
        path.write_bytes(damaged)
        with pytest.raises(StoreError, match="damaged, or not from"):
            Result.load(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("result.json", json.dumps({"format": 99, "version": "9"}))
    with pytest.raises(StoreError, match="Upgrade"):
        Result.load(path)
    with pytest.raises(StoreError, match="No such file"):
        Result.load(tmp_path / "absent")


def test_every_state_value_and_pair_carries_over(pairs):
    resumed = pairs.resume([0])
    pd.testing.assert_frame_equal(end(resumed), end(pairs), check_exact=True)
    for name, values in pairs._trajectory.values.items():
        assert np.array_equal(resumed._trajectory.values[name], values)
    assert len(pairs._trajectory.values) == 14
    assert "resumed at t = 300" in repr(resumed)


@pytest.mark.parametrize("model", [PAIRS, Model(agents=100, learning_rate=0.05)])
@pytest.mark.slow
def test_a_run_in_segments_is_like_an_unbroken_one(model):
    segments = model.evolve("agents", [20], seeds=150)
    for _ in range(9):
        segments = segments.resume([20])
    unbroken = model.evolve("agents", [200], seeds=150, root_seed=1)
    one, other = (
        end(run).drop(columns="agent").groupby("replicate").mean() for run in (segments, unbroken)
    )
    for column in one.filter(regex="^(x|stay|next)"):
        assert stats.ttest_ind(one[column], other[column]).pvalue > 0.002, column
        assert 0.75 < one[column].std() / other[column].std() < 1.33, column


def test_frozen_agents_keep_every_probability(pairs):
    frozen = pairs.resume([50], learner="none", errors=0.1)
    probabilities = [end(run).filter(regex="^(x|stay)") for run in (pairs, frozen)]
    pd.testing.assert_frame_equal(*probabilities, check_exact=True)
    assert (frozen.model.learner, frozen.model.errors) == ("none", 0.1)
    with pytest.warns(UserWarning, match="starts from the agents' probabilities alone"):
        frozen.resume([0], learner="q", errors=0)


def test_invaders_take_the_place_of_some_residents_or_join_them(pairs):
    invaders = {"invaders": {"share": 0.2, "initial": {"dirac": 0.125}}}
    before = end(pairs).query("replicate == 1")
    joined = end(pairs.resume([0], groups=invaders, agents=50)).query("replicate == 1")
    assert joined.group.tolist() == ["all"] * 40 + ["invaders"] * 10
    for column in ("x", "stay_2_after_D", "partner"):
        assert joined[column][:40].tolist() == before[column].tolist()
    assert joined[["x_2_after_C", "stay_1_after_C"]][40:].to_numpy().tolist() == [[0.125, 0.5]] * 10

    invaded = pairs.resume([0], groups={"residents": {}} | invaders)
    after = end(invaded).query("replicate == 1").set_index("agent")
    assert after.group.value_counts().to_dict() == {"residents": 32, "invaders": 8}
    assert after.partner[after.partner].tolist() == list(range(40))
    couples = [
        set(zip(rows.x, rows.x.to_numpy()[rows.partner], strict=True)) for rows in (before, after)
    ]
    survivors = set(after.x)
    assert {pair for pair in couples[0] if set(pair) <= survivors} <= couples[1]
    more = invaded.resume([0], groups={"third": {"share": 0.5}}).model.groups
    assert [group["share"] for group in more.values()] == [0.4, 0.1, 0.5]
    assert set(end(invaded.resume([0], groups={"invaders": {"share": 0}})).x) <= set(end(pairs).x)


def test_a_change_that_misses_its_agents_is_warned_of(pairs):
    with pytest.warns(UserWarning, match="initial_q: only the start of q reads it"):
        pairs.resume([0], initial_q=5)
    groups = {"a": {}, "b": {"share": 0.5, "learning_rate": 0.1}}
    result = Model(groups=groups).evolve("fpe", [10])
    with pytest.warns(UserWarning, match="does not reach the group 'b'"):
        result.resume([1], learning_rate=0.02)
    assert result.resume([99], learner="none").moments()["mean"].item() == pytest.approx(
        result.moments()["mean"].item()
    )


@pytest.mark.parametrize("method", ["fpe", "mean", "jump"])
def test_an_equation_carries_on_too(method):
    groups = {} if method == "jump" else {"a": {}, "b": {"share": 0.2, **DEFECTORS}}
    model = Model(groups=groups)
    segments, unbroken = model.evolve(method, [600]).resume([400]), model.evolve(method, [1000])
    assert segments.model == model
    assert segments.moments().to_numpy() == pytest.approx(unbroken.moments().to_numpy(), abs=6e-4)


def test_a_stored_study_resumes_where_its_probabilities_tell_all(tmp_path):
    folder = shutil.copytree(oracles.DATA / "version-0.2", tmp_path / "old")
    study = partner_dynamics.load("kept", folder)
    rows = study.metrics.query("method == 'agents'").drop_duplicates("scenario")
    assert {"q", "reinforce"} <= set(rows.learner)
    for row in rows.itertuples():
        result = study.result(row.experiment, "agents", scenario=row.scenario)
        if row.learner == "q":
            with pytest.raises(
                InputError, match=r"stored study .* not the values of Q \(q_cooperate"
            ):
                result.resume([1])
        resumed = result.resume([0], **{"learner": "none"} if row.learner == "q" else {})
        pd.testing.assert_frame_equal(end(resumed), end(result))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"initial": "uniform"}, "initial: it cannot change"),
        ({"stages": 3}, "stages: it cannot change"),
        ({"learning_rate": 0}, "learner='none'"),
        ({"seeds": 5}, "seeds: unknown key"),
        ({"groups": {"invaders": DEFECTORS}}, "give invaders a group with a `share`"),
        ({"groups": {"old": {"share": 0.8}, "new": {"share": 0.2}}}, "no room for the agents"),
        ({"groups": {"invaders": {"share": 2}}}, "share: 2 is not allowed"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(pairs, changes, words):
    with pytest.raises(InputError, match=words):
        pairs.resume([1], **changes)


def test_an_equation_that_lacks_states_or_values_is_refused():
    for settings, words in (({"stages": 2}, "holds x alone"), ({"learner": "q"}, "not the values")):
        with pytest.raises(InputError, match=words):
            Model(initial={"dirac": 0.5}, **settings).evolve("mean", [1]).resume([1])
