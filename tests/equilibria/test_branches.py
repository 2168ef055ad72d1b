"""Continuation against closed forms, and against brute force over generated games."""

import numpy as np
import pandas as pd
import pytest

from partner_dynamics import Model
from partner_dynamics.equilibria import branches
from partner_dynamics.equilibria.continuation import Curve
from partner_dynamics.equilibria.interval import SweepPoint
from partner_dynamics.equilibria.search import SearchResult, search
from partner_dynamics.errors import AccuracyError

pytestmark = pytest.mark.science

PURE = {"C": {"share": 0.5, "initial": {"dirac": 1}}, "D": {"initial": {"dirac": 0}}}
SELECTION = {"learner": "none", "turnover": 0.01, "intensity": 1}
NAIVE = Model(initial={"beta": [2, 5]}, turnover=0.0003)


def two(*payoffs, **settings):
    game = dict(zip("RSTP", payoffs, strict=True))
    return Model(rounds=1, groups=PURE, payoffs=game, **SELECTION, **settings)


def diagram(model_at, values, found=lambda results: results):
    """A row for each point, and the gaps."""
    sweep = [SweepPoint(value, value, model_at(value)._core) for value in values]
    (result,) = branches.follow([sweep], found({at.model: search(at.model) for at in sweep}))
    rows = [
        (number, p.at.value, p.population.mean, p.stability.is_stable, p.bifurcation, p.stability)
        for number, branch in enumerate(result.branches)
        for p in branch
    ]
    columns = ["branch", "value", "x", "stable", "kind", "stability"]
    return pd.DataFrame(rows, columns=columns), result.gaps


def places(points, kind):
    return sorted(set(points.value[points.kind == kind]))


@pytest.mark.parametrize("width", [1, 1e-2, 1e-4])
def test_two_folds_are_found_however_near_each_other(width):
    curve = Curve(lambda at: at[:1] ** 3 - width * at[:1] - at[1:], (-1.0, 1.0), 1e-7)
    start = curve.correct(np.array([-1.2, -1]), np.array([0, 1]))
    folds = [point.coordinates[0] for point in curve.follow(start) if point.bifurcation]
    assert folds == pytest.approx(np.array([-1, 1]) * (width / 3) ** 0.5, rel=1e-3)


def reward_at_rest(x, s, t, p, mutation):
    """The R at which a share x of cooperators is stationary, since the equation is linear in R."""
    births = (x - mutation / 2) / (1 - mutation)  # the cooperators' part of all fitness
    return (births / (1 - births) * (1 - x) * (t * x + p * (1 - x)) / x - s * (1 - x)) / x


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(n, marks=pytest.mark.slow) for n in range(3, 16))]
)
def test_two_values_give_the_folds_of_brute_force_and_of_many(seed):
    rng = np.random.default_rng(seed)
    s, t, p, mutation = rng.uniform([0, 0, 1.5, 0.01], [1.5, 1.5, 4, 0.35]).tolist()
    x = np.linspace(mutation / 2, 1 - mutation / 2, 400_001)[1:-1]
    reward = reward_at_rest(x, s, t, p, mutation)
    turning = reward[1:-1][np.diff(np.sign(np.diff(reward))) != 0]
    expected = sorted(turning[(turning > 0.5) & (turning < 12)])
    is_inside = (reward > 0.5) & (reward < 12)
    pieces = len(expected) + np.sum(is_inside[1:] & ~is_inside[:-1])
    for count in (2, 40 if seed == 4 else 5):
        values = np.linspace(0.5, 12, count).tolist()
        points, gaps = diagram(lambda r: two(r, s, t, p, mutation=mutation), values)
        assert not gaps
        assert places(points, "fold") == pytest.approx(expected, rel=1e-6)
        assert points.branch.nunique() == pieces
        exact = reward_at_rest(points.x, s, t, p, mutation)
        assert points.value.tolist() == pytest.approx(exact.tolist(), rel=1e-4)
        rises = reward_at_rest(points.x + 1e-7, s, t, p, mutation) > exact
        assert (points.stable == rises)[points.kind == ""].all()
        assert all(each.is_neutral for each in points.stability[points.kind == "fold"])
        assert points.groupby("branch").x.diff().abs().max() < 0.06


def test_the_papers_model_has_two_folds_between_two_benefits():
    points, _ = diagram(lambda b: NAIVE.replace(benefit=b), [2.0, 4.0])
    low, high = places(points, "fold")
    assert (low, high) == pytest.approx((2.59, 3.18), abs=0.005)
    counts = [len(NAIVE.replace(benefit=high + change).equilibria()) for change in (-0.003, 0.003)]
    assert counts == [3, 1]


def test_zhengs_inner_branches_meet_in_his_fold():
    model = Model(matching="persistent", rounds=1, benefit=4, cost=1, groups=PURE, **SELECTION)
    points, _ = diagram(lambda breakup: model.replace(breakup=breakup), [0.2, 0.45])
    assert places(points, "fold") == pytest.approx([1 - 0.64 / 0.99**2], abs=1e-6)
    inner = points[points.x.between(0.01, 0.99)]
    ends = 1 - (1 - inner.value) * 0.99**2
    assert list(inner.x * (1 - inner.x)) == pytest.approx(list(ends / (1 - ends) * 4 / 9), abs=1e-6)


def test_branches_go_on_where_mutation_sets_in():
    points, gaps = diagram(lambda mu: two(3.2, 1, 1, 3, mutation=mu), [0.0, 0.1, 0.2, 0.3, 0.4])
    starts = points.groupby("branch").first()
    assert list(starts.x) == pytest.approx([0, 2 / 4.2, 1])
    assert (list(starts.value), gaps) == ([0, 0, 0], [])


@pytest.mark.parametrize("values", [[0.1, 0.4], [0.2, 0.25, 0.3]])
def test_a_pitchfork_is_a_branch_point_and_no_fold(values):
    points, gaps = diagram(lambda mu: two(2, 1, 1, 2, mutation=mu), values)
    assert (set(points.kind), points.branch.nunique(), gaps) == ({"", "branch point"}, 3, [])
    assert list(points.value[points.kind != ""]) == pytest.approx([0.25] * 3, abs=1e-5)


@pytest.mark.parametrize("values", [[0.0, 9.0], [0.0, 1.0, 2.0, 3.0]])
def test_a_branch_is_found_that_lies_wholly_between_two_values(values):
    points, gaps = diagram(lambda gain: two(3 + gain, gain, 4, 2), values)
    inner = points[points.branch == 2]
    assert list(inner.x) == pytest.approx(list(2 - inner.value), abs=1e-4)
    assert list(inner.value.iloc[[0, -1]]) == pytest.approx([1, 2], abs=1e-4)
    assert list(points.kind[points.kind != ""]) == ["branch point"] * 4
    assert not gaps


def test_a_hopf_point_is_where_the_cycle_of_three_strategies_dies_out():
    def strategy(name):
        answers = [int(action == "C") for action in name]
        response = dict(zip(("cc", "cd", "dc", "dd"), answers[1:], strict=True))
        return {"share": 1 / 3, "initial": {"dirac": answers[0]}, "response": response}

    groups = {name: strategy(name) for name in ("CCDCD", "DCDCC", "DDCDC")}
    game = {"R": 3, "S": 0, "T": 5, "P": 1}
    model = Model(rule="stay", rounds=3, payoffs=game, groups=groups, **SELECTION)
    points, _ = diagram(lambda mu: model.replace(mutation=mu), [0.003, 0.1])
    (hopf,) = points[points.kind == "Hopf"].itertuples()
    assert hopf.stability.angular_frequency > 0
    for factor, grows in ((0.8, True), (1.2, False)):
        near = model.replace(mutation=factor * hopf.value)
        rest = search(near._core).equilibria[0].population.shares + np.array([2e-3, -2e-3, 0])
        shares = {n: groups[n] | {"share": s} for n, s in zip(groups, rest.tolist(), strict=True)}
        end = 10 * 2 * np.pi / hopf.stability.angular_frequency
        run = near.replace(groups=shares).evolve("mean", [end], progress=False).shares().share
        course = run.xs("CCDCD", level="group").to_numpy()
        assert (np.ptp(course[-20:]) > np.ptp(course[:20])) == grows


def test_continuation_supplies_what_a_search_has_missed():
    def forget(results):
        model = list(results)[1]
        return results | {model: SearchResult(results[model].equilibria[:1])}

    points, gaps = diagram(lambda r: two(r, 1, 1, 3, mutation=0.25), [2.9, 3.0, 3.1], forget)
    assert (len(points[points.value == 3]), points.branch.nunique(), gaps) == (3, 3, [])


def test_a_whole_number_leaves_a_gap_and_says_so():
    with pytest.warns(UserWarning, match="gap from H = 2 to 3.*whole number"):
        (ax,) = Model(turnover=0.002).plot_equilibria(rounds=[2, 3], progress=False).axes
    assert [len(line.get_xdata()) for line in ax.lines] == [1, 1]


def test_a_failure_leaves_a_gap(monkeypatch):
    step = Curve._step

    def failing(curve, here, length):
        if 0.4 < curve.interval.at(here.parameter).value < 0.5:
            raise AccuracyError("it has a corner")
        return step(curve, here, length)

    monkeypatch.setattr(Curve, "_step", failing)
    points, gaps = diagram(lambda mu: two(3, 1, 1, 3, mutation=mu), [0.35, 0.38, 0.55, 0.6])
    assert gaps
    assert all(gap.reason == "it has a corner" for gap in gaps)
    ranges = points.groupby("branch").value.agg(["min", "max"])
    assert not ((ranges["min"] < 0.4) & (ranges["max"] > 0.5)).any()


@pytest.mark.slow
def test_a_branch_begins_at_no_turnover_whatever_the_newcomers():
    model = Model(entropy=0.5, turnover=0.001, newcomers={"beta": [2, 5]})
    (ax,) = model.plot_equilibria(turnover=[0, 0.001], progress=False).axes
    (line,) = ax.lines
    assert line.get_xdata()[[0, -1]].tolist() == [0, 0.001]


@pytest.mark.slow
def test_a_hopf_point_is_found_beside_a_fold():
    model = Model(initial="uniform", mutation=0.01, **SELECTION)
    points, _ = diagram(lambda benefit: model.replace(benefit=benefit), [2.1, 2.2])
    (fold,), (hopf,) = places(points, "fold"), places(points, "Hopf")
    assert fold < hopf < fold + 0.002
    upper = [model.replace(benefit=hopf + change).equilibria().iloc[-1] for change in (-4e-4, 4e-4)]
    assert [(each.stable, each.angular_frequency > 0) for each in upper] == [
        (False, True),
        (True, True),
    ]
