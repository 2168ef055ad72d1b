"""Groups and frictions from Python."""

import io
import pickle

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.text import Text
from scipy import stats

from partner_dynamics import InputError, Model
from partner_dynamics.api.study import _how_to_pick
from partner_dynamics.inputs.sweeps import read_study

GROUPS = {
    "learners": {},
    "defectors": {"share": 0.25, "learner": "none", "initial": {"dirac": 0}},
    "rare": {"share": 0, "learner": "none", "initial": [0.5, 1], "response": "tft"},
}
MODEL = Model(groups=GROUPS, agents=40, learning_rate=0.05)
TIMES = [0, 20, 60]


@pytest.fixture(scope="module")
def agents():
    return MODEL.evolve("agents", TIMES, seeds=5)


@pytest.fixture(scope="module")
def fpe():
    return MODEL.evolve("fpe", TIMES)


def test_a_model_gives_its_groups_back():
    assert MODEL.replace() == pickle.loads(pickle.dumps(MODEL)) == MODEL
    assert MODEL.groups["defectors"]["share"] == 0.25
    assert "share" not in MODEL.groups["learners"]
    assert MODEL.replace(groups=None) == Model(agents=40, learning_rate=0.05)
    assert Model(learner="none", response="wsls").replace(learner="q") == Model(learner="q")


def test_the_metrics_of_groups_add_up_to_the_whole(agents, fpe):
    for result in (agents, fpe):
        rows, whole = result.metrics(by_group=True), result.metrics()
        for key in ("mean", "payoff", "mutual_cooperation", "switching"):
            pooled = (rows[key] * rows.share).groupby("time").sum()
            assert pooled.tolist() == pytest.approx(whole[key].tolist())
    assert agents.metrics(by_group=True).loc[(60, "rare")].filter(regex="^(?!share)").isna().all()
    assert fpe.metrics(by_group=True)["mean"][60, "rare"] == pytest.approx(0.75)


def test_every_table_can_go_by_group(agents, fpe):
    x = agents.to_frame().query("time == 60 and group == 'learners'").x
    assert len(x) == 5 * 30
    assert agents.moments(by_group=True)["mean"][60, "learners"] == pytest.approx(x.mean())
    series = agents.series(by_group=True).query("time == 60 and group == 'learners'")
    assert series["mean"].mean() == pytest.approx(x.mean())
    assert "group" not in agents.series()
    cells = fpe.to_frame().query("time == 60 and group == 'learners'")
    expected = stats.wasserstein_distance(x, (cells.left + cells.right) / 2, None, cells.mass)
    distances = agents.distance(fpe, by_group=True)
    assert distances[60].to_dict() == pytest.approx(
        {"learners": expected, "defectors": 0}, abs=2e-3
    )
    assert set(agents.policies().group) == {"learners", "defectors"}


def test_a_difference_in_payoff_has_the_interval_of_a_paired_test(agents, fpe):
    each = agents.metrics(by_replicate=True, by_group=True).payoff[60]
    interval = stats.ttest_rel(each["defectors"], each["learners"]).confidence_interval()
    found = agents.payoff_difference("defectors", "learners").loc[60]
    assert (found.low, found.high) == pytest.approx(tuple(interval))
    assert agents.metrics(by_group=True).payoff_difference_low[60, "defectors"] == found.low
    assert np.isnan(fpe.payoff_difference("rare", "learners").low).all()
    with pytest.raises(InputError, match="has no agents"):
        agents.payoff_difference("rare", "learners")


@pytest.mark.parametrize("kind", ["panels", "course", "curves", "ranking"])
def test_figures_show_each_group(kind, agents, fpe):
    groups = GROUPS | {"defectors": GROUPS["defectors"] | {"share": 0.5}}
    other = MODEL.replace(groups=groups).evolve("fpe", TIMES)
    texts = []
    for by_group in (True, False):
        figure = agents.plot(fpe, other, kind=kind, by_group=by_group)
        figure.canvas.draw()
        texts.append(
            " ".join(t.get_text() for t in figure.findobj(lambda a: hasattr(a, "get_text")))
        )
        pyplot.close(figure)
    assert "rare" in texts[0]
    assert texts[0] != texts[1]


@pytest.mark.parametrize("kind", ["course", "ranking"])
def test_a_difference_in_payoff_can_be_plotted(kind, agents):
    first, second, *_ = agents.model.groups
    expected = agents.payoff_difference(second, first).difference.iloc[-1]
    (ax,) = agents.plot(kind=kind, metric="payoff_difference").axes
    drawn = [value for line in ax.lines for value in line.get_xydata().ravel()]
    assert pytest.approx(expected) in drawn


def test_eight_groups_differ_in_shape_too_and_none_is_black():
    groups = {"all": {"every": {"learning_rate": [0.001 * i for i in range(1, 9)]}}}
    lines = Model(groups=groups).evolve("fpe", [0, 10]).plot(kind="course").axes[0].lines
    assert len({line.get_marker() for line in lines}) == len(lines) == 8
    assert len({line.get_color() for line in lines} - {"#000000"}) == 8


@pytest.mark.parametrize("kind", ["course", "ranking"])
def test_a_name_gets_a_font_that_has_it_or_else_one_warning(kind):
    def drawn(name):
        result = Model(groups={"a": {}, name: {"share": 0.5}}).evolve("fpe", [0, 10])
        (figure := result.plot(kind=kind)).savefig(io.BytesIO())  # any raw warning would fail it
        return "".join(text.get_text() for text in figure.findobj(Text))

    assert "\u210a" in drawn("\u210a")  # which matplotlib's STIX has, and its DejaVu Sans lacks
    with pytest.warns(UserWarning, match="no font here") as caught:
        assert "□□" in drawn("\U00030000\U00030001")
    assert len(caught) == 1


def test_a_map_leaves_a_gap_where_a_group_has_no_agents():
    def run(method, share, rate):
        groups = {"a": {}, "b": {"share": share, "learning_rate": rate}}
        return MODEL.replace(groups=groups).evolve(method, [5], seeds=2)

    first, *others = (
        run(m, s, r) for m in ("agents", "mean") for s in (0, 0.5) for r in (0.1, 0.2)
    )
    figure = first.plot(*others, kind="maps", metric="mean")
    maps = {ax.get_title(): ax.collections[0].get_array() for ax in figure.axes if ax.get_title()}
    pyplot.close(figure)
    assert [(title[:4], title[-1], cells.count()) for title, cells in maps.items()] == [
        ("Agen", "a", 4), ("Mean", "a", 4), ("Agen", "b", 2), ("Mean", "b", 4),
    ]  # fmt: skip


def test_a_start_from_a_result_pools_its_groups_with_a_warning(fpe):
    with pytest.warns(UserWarning, match="groups are pooled"):
        following = Model(initial=fpe).evolve("mean", [0])
    assert following.moments()["mean"][0] == pytest.approx(fpe.moments()["mean"][60])


CALLS = {
    "update_moments": lambda model: model.update_moments([0.3]).to_numpy(),
    "partner_distribution": lambda model: model.partner_distribution(0.3, 1).mass,
    "reward_differences": lambda model: model.reward_differences(0.3).to_numpy(),
    "characteristics": lambda model: model.characteristics([100]).k,
    "stationary": lambda model: model.stationary(1e-3).mean,
    "jump": lambda model: model.evolve("jump", [20]).moments().to_numpy(),
    "printed": lambda model: model.evolve("fpe", [20], moments="printed").moments().to_numpy(),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("key", ["errors", "breakup", "switching_cost", "groups", "response"])
def test_no_call_of_the_theory_ignores_a_key(call, key):
    settings = {
        "groups": {"groups": GROUPS},
        "response": {"learner": "none", "response": "tft", "initial": "uniform"},
    }
    model = Model(**settings.get(key, {key: 0.2}))
    if call in ("update_moments", "stationary") and key not in settings:
        assert not np.allclose(CALLS[call](model), CALLS[call](Model()))
    else:
        with pytest.raises(InputError):
            CALLS[call](model)


def test_a_study_says_how_to_pick_among_populations(tmp_path):
    def advice(groups):
        (path := tmp_path / "mine.yaml").write_text(f"experiments: [{{name: a, groups: {groups}}}]")
        return _how_to_pick(read_study([path]).scenarios)

    swept = advice("{a: {}, b: {share: [0.1, 0.2]}}")
    assert swept == "pick one by groups.b.share, like **{'groups.b.share': 0.1}"
    assert "like scenario='oft_" in advice("[none, {a: {}, b: {share: 0.1}}]")
