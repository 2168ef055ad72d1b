"""Any experiment gets a figure that shows its numbers."""

import io
import itertools
from functools import cache

import matplotlib as mpl
import numpy as np
import oracles
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.text import Text
from scipy import stats

import partner_dynamics
from partner_dynamics import InputError, Model
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.report import labels
from partner_dynamics.report.figure_choice import default_kind
from partner_dynamics.report.figures import style
from partner_dynamics.report.figures.figure_data import FigureData, interval
from partner_dynamics.report.figures.kinds import KINDS

RULES = [f"rule {i}" for i in range(10)]


@pytest.fixture(autouse=True)
def _closed():
    yield
    pyplot.close("all")


def metrics(methods, **sweeps):
    rows = []
    for i, values in enumerate(itertools.product(*sweeps.values())):
        settings = ModelSpec().columns() | dict(zip(sweeps, values, strict=True))
        for method, time in itertools.product(methods, (0.0, 10.0)):
            error = 0.001 if method == "agents" else np.nan
            rows.append(
                {"scenario": str(i), **settings, "method": method, "time": time}
                | {"mean": time * (i + 1) / 1000, "variance": 0.1, "cooperative_runs": 0 * error}
                | {"mean_se": error, "variance_se": error, "replicates": 5 if error > 0 else 1}
                | {"w1": 0.01 if "agents" in methods and method != "agents" else np.nan}
                | {"w1_noise": 0.001 if "agents" in methods else np.nan}
            )
    return pd.DataFrame(rows)


def draw(frame):
    with style.context():
        figure, _ = KINDS[default_kind(frame)](FigureData(frame, {}, read=None))
        style.save(figure, io.BytesIO(), "png")
    return figure


@pytest.mark.parametrize("methods", [["fpe"], ["agents"], ["agents", "fpe", "jump"]])
def test_two_numbers_give_a_heat_map(methods):
    ax = draw(metrics(methods, benefit=[3, 1], learning_rate=[0.1, 0.2, 0.3])).axes[0]
    assert ax.collections[0].get_array().tolist() == [[0.04, 0.05, 0.06], [0.01, 0.02, 0.03]]
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Learning rate α", "Benefit b")


def test_a_heat_map_marks_where_the_mean_crosses_a_half():
    frame = metrics(["fpe"], benefit=[1, 2], learning_rate=[0.1, 0.2, 0.3])
    (line,) = draw(frame.assign(mean=frame.learning_rate * 2)).axes[0].collections[1].get_paths()
    assert line.vertices[:, 0] == pytest.approx(2)  # between the second cell and the third


def test_one_number_gives_curves_in_order_with_intervals():
    ax = draw(metrics(["agents", "fpe"], rounds=[5, 1, 2, 3, 4])).axes[0]
    assert ax.lines[0].get_xydata().tolist() == [
        [1, 0.02],
        [2, 0.03],
        [3, 0.04],
        [4, 0.05],
        [5, 0.01],
    ]
    expected = stats.t.interval(0.95, 4, 0.02, 0.001)
    assert ax.collections[0].get_segments()[0][:, 1] == pytest.approx(expected)


def test_the_share_of_cooperative_runs_has_wilsons_interval():
    low, high = interval(
        pd.DataFrame({"cooperative_runs": [0.9], "replicates": 30}), "cooperative_runs"
    )
    expected = stats.binomtest(27, 30).proportion_ci(method="wilson")
    assert (low[0], high[0]) == pytest.approx(expected, abs=1e-4)


def test_more_curves_than_colours_get_further_rows():
    figure = draw(metrics(["fpe"], rule=RULES, rounds=[1, 2]))
    assert [len(ax.lines) for ax in figure.axes] == [8, 8, 2, 2]


def test_many_rules_are_ranked():
    ticks = draw(metrics(["agents", "fpe"], rule=RULES)).axes[0].get_yticklabels()
    assert [tick.get_text() for tick in ticks] == RULES[::-1]


def test_a_figure_says_what_it_leaves_out():
    frame = metrics(["fpe"], cost=[1, 2, 3, 4], benefit=[1, 2, 3, 4], rounds=[1, 2], rule=RULES[:7])
    assert draw(frame.assign(mean=0.5)).get_supxlabel().startswith("Showing 12 of 14")


def test_the_largest_distance_keeps_its_own_noise():
    frame = metrics(["agents", "fpe"], rule=["oft"]).assign(w1_noise=[0.3, 0.1] * 2)
    frame["w1"] = [np.nan, np.nan, 0.01, 0.02]
    assert labels.outcomes(frame).w1_noise.tolist() == [0.3, 0.1]


def test_panels_show_the_density_and_the_distance():
    model = partner_dynamics.Model(initial="uniform", agents=50)
    agents, fpe = (model.evolve(method, [0, 10], seeds=2) for method in ("agents", "fpe"))
    other = partner_dynamics.Model(rule="stay").evolve("mean", [0, 10])
    axes = agents.plot(fpe, other).axes
    assert len(axes) == 4
    assert axes[0].lines[0].get_ydata() == pytest.approx(1)
    assert axes[1].texts[0].get_text() == f"W₁ = {fpe.distance(agents)[10]:.4f}"
    assert [ax.get_title() for ax in agents.plot(times=[10]).axes] == ["t = 10"]


@cache
def results():
    """At equal α·t."""
    found = []
    for rate, cd in itertools.product((0.02, 0.04), (0, 0.2)):
        rule = {"cc": "1 - cd", "cd": cd, "dc": "cd", "dd": "cd"}
        model = partner_dynamics.Model(rule=rule, learning_rate=rate, agents=40)
        times = np.array([0, 2, 5, 10, 20]) / rate
        found += [model.evolve(method, times, seeds=3) for method in ("agents", "fpe")]
    return found


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_is_legible_in_a_column(kind):
    learned = partner_dynamics.Model(rule="learned", learner="q", stages=2, agents=10)
    groups = {"walkers": {}, "stayers": {"share": 0.5, "rule": "stay"}}
    spreading = partner_dynamics.Model(groups=groups, turnover=0.01, intensity=1)
    first, *others = results()
    if kind in ("policies", "shares"):
        first = learned.evolve("agents", seeds=2) if kind == "policies" else spreading.evolve()
        others = []
    figure = first.plot(*others, kind=kind, size=3.4)
    figure.savefig(io.BytesIO())
    assert figure.get_figwidth() == 3.4
    assert figure.bbox_inches.padded(0.01).contains(*figure.get_tightbbox().max)
    assert figure.bbox_inches.padded(0.01).contains(*figure.get_tightbbox().min)
    assert min(t.get_size() for t in figure.findobj(Text) if t.get_text()) >= 7


def test_a_figure_takes_a_metric_a_time_a_size_and_a_style():
    first, *others = results()[1:4:2]
    with mpl.rc_context({"font.size": 11}):
        figure = first.plot(
            *others, kind="curves", metric="payoff", times=250, size=(4, 3), style=None
        )
    (ax,) = figure.axes
    assert ax.lines[0].get_xydata().tolist() == [
        [cd, result.metrics().payoff[250]]
        for cd, result in zip((0, 0.2), (first, *others), strict=True)
    ]
    assert (figure.get_size_inches().tolist(), ax.xaxis.label.get_size()) == ([4, 3], 11)
    assert ax.get_xlabel() == "Probability of staying after CD"


def test_a_course_shows_each_replicate_and_a_logarithmic_time_where_that_suits():
    agents = results()[0]
    ax = agents.plot(kind="course").axes[0]
    drawn = [segment[:, 1].tolist() for segment in ax.collections[1].get_segments()]
    assert drawn == [rows["mean"].tolist() for _, rows in agents.series().groupby("replicate")]
    spread = partner_dynamics.Model().evolve(
        "mean", {"from": 1, "to": 1e4, "count": 5, "log": True}
    )
    assert (ax.get_xscale(), spread.plot(kind="course").axes[0].get_xscale()) == ("linear", "log")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"kind": "curve"}, "did you mean 'curves'"),
        ({"kind": "curves"}, "need a number"),
        ({"kind": "course", "metric": "payof"}, "did you mean 'payoff'"),
        ({"kind": "ranking", "metric": "w1"}, "have no w1"),
        ({"metric": "payoff"}, "give kind='trajectory'"),
        ({"times": [7]}, "no snapshot at 7"),
        ({"size": 0}, "size"),
        ({"style": "none such"}, "style"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(InputError, match=words):
        results()[0].plot(**options)


def test_an_older_study_is_drawn_with_what_its_metrics_lack():
    study = partner_dynamics.load("kept", oracles.DATA / "version-0.1")
    assert "payoff" not in study.metrics
    (line,) = study.plot("sweep", kind="curves", metric="payoff").axes[0].lines
    assert line.get_ydata()[1] == study.result("sweep", "agents", benefit=3).metrics().payoff[5]
    assert len(study.plot("sweep", benefit=2).axes) == 2


def test_results_are_told_apart_by_rounded_labels():
    first, *others = (
        Model(initial={"beta": [a, 1 - a]}).evolve("mean", [0, 1]) for a in (0.9, 0.7)
    )
    figure = first.plot(*others, first.resume([0, 1]), kind="course")
    titles = [ax.get_title().replace("\n", " ") for ax in figure.axes if ax.get_title()]
    assert titles == ["Beta(0.9, 0.1)", "Beta(0.7, 0.3)", "Beta(0.9, 0.1), resumed at t = 1"]


@pytest.mark.parametrize("kind", ["course", "curves"])
def test_intervals_stay_within_the_range_of_their_quantity(kind):
    model = Model(agents=4, learning_rate=0.3)
    first, other = (model.replace(benefit=b).evolve("agents", [0, 99], seeds=2) for b in (2, 3))
    figure = first.plot(other, kind=kind, metric=["mean", "payoff"])
    for axes, highest in zip(np.reshape(figure.axes, (2, -1)), (1, 3.1), strict=True):
        heights = np.concatenate(
            [path.vertices[:, 1] for ax in axes for c in ax.collections for path in c.get_paths()]
        )
        assert heights.min() == 0
        assert highest / 2 < heights.max() <= highest
