"""Results in which groups spread and die out: their tables, figures, files and segments."""

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

from partner_dynamics import InputError, Model, Result, load
from partner_dynamics.analysis.pooling import pooled
from partner_dynamics.report import sentences

GROUPS = {
    "learners": {},
    "doomed": {"share": 0.1, "learner": "none", "initial": {"dirac": 1}},
    "absent": {"share": 0, "learner": "none", "initial": "uniform"},
}
MODEL = Model(groups=GROUPS, agents=20, cost=3, turnover=0.05, intensity=1, inheritance=0.5)
TIMES = [0, 40, 3000]


@pytest.fixture(scope="module")
def agents():
    return MODEL.evolve("agents", TIMES, seeds=12)


@pytest.fixture(autouse=True)
def _closed():
    yield
    pyplot.close("all")


def test_a_groups_numbers_are_over_its_members_in_all_replicates(agents):
    frame, table = agents.to_frame(), agents.metrics(by_group=True)
    members = frame.groupby(["time", "group"]).x
    for key, expected in {"mean": members.mean(), "variance": members.var(ddof=0)}.items():
        assert table[key].dropna().to_dict() == pytest.approx(expected.to_dict())
    counts = pd.crosstab([frame.time, frame.replicate], frame.group).doomed / 20
    assert 0 == counts[40].min() < counts[40].max()
    row = table.loc[40, "doomed"]
    assert (row.share, row.share_se) == pytest.approx((counts[40].mean(), counts[40].sem()))
    expected = [row.share, row.share_low, row.share_high]
    assert agents.shares().loc[40, "doomed"].tolist() == pytest.approx(expected)
    series = agents.series(by_group=True).query("time == 40 & group == 'doomed'")
    assert series.share.tolist() == counts[40].tolist()
    whole = (table.share * table.payoff).groupby("time").sum()
    assert agents.metrics().payoff.tolist() == pytest.approx(whole.tolist())


def test_a_group_that_has_died_out_has_a_share_and_nothing_else(agents):
    for place in ((3000, "doomed"), (0, "absent")):
        row = agents.metrics(by_group=True).loc[place]
        assert row.dropna().to_dict() == dict.fromkeys(row.filter(like="share").index, 0)
        assert agents.moments(by_group=True).loc[place].isna().all()
    assert agents.payoff_difference("doomed", "learners").difference.isna().tolist() == [0, 0, 1]
    assert agents.series().notna().all(axis=None)


def test_the_error_of_a_pooled_mean_is_that_of_repeated_studies():
    rng = np.random.default_rng(0)
    sizes = rng.poisson(rng.exponential(8, (40, 3000)))
    values = np.where(sizes, rng.normal(sizes / 30, 1), np.nan)
    found = pooled(values, sizes)
    assert np.sqrt(np.mean(found.error**2)) == pytest.approx(found.mean.std(), rel=0.1)


@pytest.mark.parametrize("kind", [None, "shares", "panels", "course", "ranking"])
def test_each_figure_bears_a_group_that_dies_out(agents, kind):
    figure = agents.plot(MODEL.evolve("fpe", TIMES), kind=kind)
    figure.canvas.draw()
    if kind in (None, "shares"):
        assert [ax.get_title() for ax in figure.axes] == ["Agents", "Fokker-Planck"]


@pytest.mark.parametrize("method", ["agents", "fpe"])
def test_it_is_saved_whole_and_serves_as_a_start(tmp_path, method):
    result = MODEL.evolve(method, [0, 40], seeds=3)
    result.save(tmp_path / "saved.zip")
    loaded = Result.load(tmp_path / "saved.zip")
    assert loaded.model == MODEL
    assert loaded.to_frame().equals(result.to_frame())
    assert loaded.metrics(by_group=True).equals(result.metrics(by_group=True))
    with pytest.warns(UserWarning, match="pooled"):
        start = Model(initial={"file": str(tmp_path / "saved.zip")}).evolve("fpe", [0])
    assert start.moments()["mean"].item() == pytest.approx(result.moments()["mean"][40], abs=1e-6)


@pytest.mark.parametrize("changes", [{}, {"intensity": None}, {"turnover": 0}])
def test_each_replicate_carries_on_with_its_own_groups(tmp_path, changes):
    first = MODEL.evolve("agents", [40], seeds=6)
    segment = first.resume([0, 30], **changes)
    segment.save(tmp_path / "segment.zip")
    frame = Result.load(tmp_path / "segment.zip").to_frame()
    start = frame[frame.time == 0].reset_index(drop=True)
    assert start.drop(columns="time").equals(first.to_frame().drop(columns="time"))
    shares = segment.metrics(by_group=True).share
    assert shares[0].equals(first.metrics(by_group=True).share[40])
    assert shares[30].equals(shares[0]) == bool(changes)


def test_invaders_take_their_share_from_each_replicate():
    first = MODEL.replace(agents=100).evolve("agents", [100], seeds=4)
    new = {"new": {"share": 0.5, "learner": "none", "initial": {"dirac": 0}}}
    before, after = (
        own.metrics(by_replicate=True, by_group=True).share.droplevel("time")
        for own in (first, first.resume([0], groups=new))
    )
    assert after["new"].tolist() == [0.5] * 4
    assert after["learners"].tolist() == pytest.approx(before["learners"] / 2, abs=0.0051)
    with pytest.raises(InputError, match="none of 100 agents"):
        first.resume([0], groups={"doomed": {"share": 1e-4}})


FIXED = {"spread": {"initial": "uniform"}, "pure": {"share": 0.2, "initial": {"dirac": 0}}}
SELECTION = {"turnover": 0.002, "intensity": 1, "mutation": 0.1, "inheritance": 0.7}


@pytest.mark.parametrize(
    ("method", "model"),
    [
        ("fpe", Model(turnover=0.001, initial={"beta": [2, 5]})),
        ("fpe", Model(groups=GROUPS, **SELECTION)),
        (
            "mean",
            Model(learner="none", matching="persistent", breakup=0.1, groups=FIXED, **SELECTION),
        ),
    ],
)
def test_an_equation_in_two_segments_still_draws_newcomers_from_initial(method, model):
    whole, segments = model.evolve(method, [2000]), model.evolve(method, [1000]).resume([1000])
    one, other = (each.metrics(by_group=True).droplevel("time") for each in (whole, segments))
    for key in ("share", "mean", "variance", "mutual_cooperation"):
        assert other[key].tolist() == pytest.approx(one[key].tolist(), abs=3e-4)


@pytest.mark.slow
def test_a_study_stores_reports_and_reopens_them(project):
    project.write(
        "{learner: none, matching: persistent, agents: 24, seeds: 2, times: [0, 50, 400], "
        "turnover: 0.05, intensity: 1, breakup: 0.2, methods: [agents, mean], "
        "groups: {all: {every: {initial: {dirac: [1, 0]}, "
        "rule: {cc: [1, 0], cd: [1, 0], dc: [1, 0], dd: 0}}}}, "
        "experiments: [{name: one}, {name: sweep, intensity: [none, 0, 0.3, 0.6, 1]}]}"
    )  # fmt: skip
    assert "4 most common of 16 groups" in " ".join(project.build().split())
    study = load("mine", project.path)
    stored = study.result("one", "agents")
    assert stored.to_frame().equals(stored.model.evolve("agents", stored.times, seeds=2).to_frame())
    rows = study.groups.query("experiment == 'one' & method == 'agents' & time == 400")
    assert rows.share.sum() == pytest.approx(1)
    assert (rows["mean"].isna() == (rows.share == 0)).all()
    drawn = pd.read_csv(project.path / "reports/mine/figures/one.csv")
    assert drawn.groupby(["method", "time"]).share.sum().tolist() == pytest.approx([1] * 204)
    assert drawn.group.nunique() == 8
    assert "9 rarer groups" in set(drawn.group)


@pytest.mark.parametrize(("count", "named", "ending"), [(4, 4, "."), (5, 3, "2 groups are rarer.")])
def test_a_summary_accounts_for_every_group(count, named, ending):
    rows = pd.DataFrame({"group": list("abcde")[:count], "share": 1 / count})
    sentence = sentences._of_shares(rows, [], "t = 1")
    assert sentence.count("“") == named
    assert sentence.endswith(ending)


def test_the_segments_of_two_methods_share_their_colours_though_they_ended_at_other_shares():
    firsts = [MODEL.evolve(method, [0, 40], seeds=3) for method in ("agents", "fpe")]
    seconds = [each.resume([0, 20], rule="stay") for each in firsts]
    figure = firsts[0].plot(firsts[1], *seconds, kind="course")
    names = [text.get_text() for text in figure.legends[0].texts if "learners" in text.get_text()]
    assert names == ["OFT, learners", "Stay, learners"]


def test_a_course_that_leaves_out_scenarios_keeps_the_groups_of_the_others_together():
    model = MODEL.replace(groups={"C": GROUPS["doomed"], "D": {"learner": "none"}}, cost=0.1)
    first, *others = (
        model.replace(errors=errors, benefit=benefit).evolve("mean", [0, 5])
        for errors in (0, 0.1, 0.2, 0.3)
        for benefit in (2, 3, 4, 5, 6)
    )
    titles = [ax.get_title() for ax in first.plot(*others, kind="course").axes if ax.get_title()]
    assert titles == [f"ε = {errors}, {group}" for errors in (0, 0.2, 0.3) for group in "CD"]


def test_a_start_from_an_equation_under_selection_is_said_to_lack_its_tails(tmp_path):
    model = Model(learner="none", turnover=0.01, intensity=1)
    model.evolve("mean", [10]).save(path := tmp_path / "saved.zip")
    for start in (Result.load(path), {"file": str(path)}):
        with pytest.warns(UserWarning, match="lacks what selection had made very rare"):
            Model(initial=start)
    Model(initial=model.replace(mutation=0.01).evolve("mean", [10]))  # any warning would fail it
