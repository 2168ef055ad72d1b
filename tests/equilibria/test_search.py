"""Equilibria against reference values, closed forms, and the dynamics themselves."""

import numpy as np
import oracles
import pandas as pd
import pytest

from partner_dynamics import AccuracyError, InputError, Model, Result
from partner_dynamics.equilibria import outcomes
from partner_dynamics.equilibria.search import Search, search
from partner_dynamics.methods import solve
from partner_dynamics.model.distribution import Distribution

pytestmark = pytest.mark.science

REFERENCE = pd.read_csv(oracles.DATA / "equilibria.csv")
NAIVE = Model(initial={"beta": [2, 5]}, turnover=0.0003)
PURE = {"C": {"share": 0.5, "initial": {"dirac": 1}}, "D": {"initial": {"dirac": 0}}}
ZHENG = Model(
    learner="none", matching="persistent", rounds=1, benefit=4, cost=1, groups=PURE,
    turnover=0.001, intensity=1, breakup=1 / 6,
)  # fmt: skip


def zheng(breakup):
    """The inner equilibria, by the closed form of Zheng and others."""
    ends = 1 - (1 - breakup) * (1 - 0.001) ** 2
    return 0.5 + np.array([-1, 1]) * np.sqrt(0.25 - ends / (1 - ends) * 4 / 9)


def strategy(name, share):
    response = dict(zip(("cc", "cd", "dc", "dd"), [int(a == "C") for a in name[1:]], strict=True))
    return {"share": share, "initial": {"dirac": int(name[0] == "C")}, "response": response}


def memory_one(*names, **settings):
    groups = dict(zip(names, map(strategy, names, (0.5, 0.3, 0.2)), strict=True))
    game = {"R": 3, "S": 0, "T": 5, "P": 1}
    return Model(
        learner="none",
        rule="stay",
        payoffs=game,
        groups=groups,
        turnover=0.01,
        intensity=1,
        **settings,
    )


@pytest.mark.parametrize(("start", "turnover"), REFERENCE.groupby(["initial", "turnover"]).groups)
def test_the_papers_model_has_the_reference_equilibria(start, turnover):
    known = REFERENCE.query("initial == @start & turnover == @turnover")
    found = Model(initial={"beta": start[5:-1].split()}, turnover=turnover).equilibria()
    assert list(found.index) == [(number, "all") for number in range(len(known))]
    for key in ("mean", "variance"):
        assert list(found[key]) == pytest.approx(list(known[key]), abs=1e-4)
    assert list(found.growth) == pytest.approx(list(known.growth), rel=0.01)
    assert list(found.stable) == list(known.growth < 0)


def test_zhengs_equilibria_whether_the_strategies_are_groups_or_one_mixture():
    mixture = {"mixture": [{"weight": 1, "dirac": 0}, {"weight": 1, "dirac": 1}]}
    expected = pytest.approx([0, *zheng(1 / 6), 1], abs=1e-6)
    found = ZHENG.equilibria().xs("C", level="group")
    assert list(found.share) == expected
    assert list(found.stable) == [True, False, True, False]
    together = ZHENG.replace(groups=None, initial=mixture).equilibria()
    assert list(together["mean"]) == expected
    assert list(together.growth) == pytest.approx(list(found.growth))
    assert found.growth[0] == pytest.approx(-0.001)  # a cooperator earns nothing among defectors


HUNT = Model(learner="none", rounds=1, groups=PURE, turnover=0.01, intensity=1)


@pytest.mark.parametrize("intensity", [1, 1e-4])
def test_weak_selection_has_the_same_equilibria(intensity):
    model = HUNT.replace(payoffs={"R": 4, "S": 0, "T": 3, "P": 2}, intensity=intensity)
    assert list(model.equilibria().share.xs("C", level="group")) == pytest.approx([0, 2 / 3, 1])


def two(*payoffs, **settings):
    return HUNT.replace(payoffs=dict(zip("RSTP", payoffs, strict=True)), **settings)


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e5), (1e-5, 0), (1e5, 0), (1e-3, 100)])
def test_scaled_and_shifted_payoffs_have_the_same_equilibria(scale, shift):
    found = two(*(scale * payoff + shift for payoff in (2, 1, 3, 0.5))).equilibria()
    assert list(found.share.xs("C", level="group")) == pytest.approx([0, 1 / 3, 1], abs=1e-6)
    assert list(found.stable.xs("C", level="group")) == [False, True, False]


@pytest.mark.parametrize("model", [two(2, 1, 1, 2, mutation=0.25), two(1, 0, 0, 1, mutation=0.5)])
def test_the_equilibrium_on_a_pitchfork_is_one_and_neutral(model):
    with pytest.warns(UserWarning, match="is `neutral`"):
        found = model.equilibria().xs("C", level="group")
    assert list(found.share) == pytest.approx([0.5], abs=5e-5)
    assert (found.neutral.item(), found.stable.item(), found.growth.item()) == (True, False, 0)


def test_a_centre_is_neutral_and_has_its_frequency():
    model = memory_one("CCDDC", "CDCDC", "DDCCC", rounds=3)
    with pytest.warns(UserWarning, match="neutral|cycle"):
        found = model.replace(payoffs={"R": 1, "S": 0, "T": 2, "P": 1}).equilibria()
    centre = found.groupby("equilibrium").filter(lambda rows: rows.share.min() > 0).iloc[0]
    assert (centre.neutral, centre.stable) == (True, False)
    assert centre.angular_frequency == pytest.approx(0.0019245, rel=1e-3)


def test_it_refuses_a_tail_that_evolve_refuses():
    model = Model(
        learner="none", initial={"beta": [2, 100]}, matching="persistent", rule="switch", rounds=1,
        payoffs={"R": 3, "S": 3, "T": 1, "P": 1}, turnover=0.01, intensity=1, mutation=0.01,
    )  # fmt: skip
    for call in (model.equilibria, lambda: model.evolve("mean", [1e4])):
        with pytest.raises(AccuracyError, match="selection amplifies"):
            call()


def test_slow_modes_of_a_density_do_not_make_it_neutral():
    model = Model(learner="none", rule="switch", initial="uniform", turnover=0.01, intensity=1)
    assert model.replace(mutation=0.01).equilibria().stable.item()


def test_every_line_of_equilibria_is_named():
    groups = {name: strategy(name, 1 / 3) for name in ("CCCCC", "DDDDD", "CCDCD")}
    with pytest.warns(UserWarning, match="as are mixtures of 'CCCCC' and 'DDDDD' and 'CCDCD'"):
        ZHENG.replace(groups=groups, breakup=0.1).equilibria()


def test_the_equilibria_depend_on_the_newcomers_and_the_basin_on_the_initial_state():
    known = NAIVE.equilibria()["mean"].tolist()
    for x, number in ((0.1, 0), (0.8, 2)):
        model = NAIVE.replace(initial={"dirac": x}, newcomers={"beta": [2, 5]})
        assert model.equilibria()["mean"].tolist() == known
        end = model.evolve("fpe", [1e5]).moments()["mean"].item()
        assert end == pytest.approx(known[number], abs=3e-4)
    fixed = Model(learner="none", initial={"dirac": 1}, newcomers={"dirac": 0}, **SPREADING)
    with pytest.raises(InputError, match="lineages may persist"):
        fixed.equilibria()


def test_the_count_by_index_notices_a_missing_one():
    own = Search(NAIVE._core)
    own.follow(equilibrium.population for equilibrium in search(NAIVE._core).equilibria[::2])
    assert "at least one equilibrium is missing" in own.found().notes[0]
    assert not search(NAIVE._core).notes


@pytest.mark.parametrize("number", [0, 1, 2])
def test_a_perturbation_grows_or_dies_at_the_rate_growth(number):
    model, equilibrium = NAIVE._core, search(NAIVE._core).equilibria[number]
    (rest,), growth = equilibrium.population.parts, equilibrium.stability.growth
    times = np.array([3, 4]) / abs(growth)
    ends = []
    for perturbation in (0, 0.02 if growth < 0 else 1e-4):
        start = Distribution.mixture(
            [rest, Model()._core.initial_distribution()], [1 - perturbation, perturbation]
        )
        ends.append(solve("fpe", model.starting_at({"all": start}), times).snapshots)
    then, now = map(Distribution.wasserstein, *ends)
    assert np.log(now / then) / np.diff(times).item() == pytest.approx(growth, rel=0.2)
    assert ends[0][0].wasserstein(rest) < (2e-4 if growth < 0 else 4e-3)


def test_agents_stay_near_a_stable_one_and_newcomers_are_still_naive():
    for number in (0, 2):
        agents = NAIVE.evolve("agents", [0, 15_000], seeds=3, equilibrium=number)
        rest = NAIVE.equilibria()["mean"][number, "all"]
        assert agents.moments()["mean"].tolist() == pytest.approx([rest, rest], abs=0.03)
    assert agents.model == NAIVE
    with pytest.raises(InputError, match="from 0 to 2"):
        NAIVE.evolve(equilibrium=3)


SPREADING = {"turnover": 0.004, "intensity": 0.8, "mutation": 0.2, "inheritance": 0.7}
DEFECTORS = {"share": 0.2, "learner": "none", "initial": {"dirac": 0}}


@pytest.mark.parametrize(
    "model",
    [
        Model(groups={"learners": {}, "defectors": DEFECTORS}, rounds=3, **SPREADING),
        Model(
            groups={"a": {"learner": "cross"}, "b": DEFECTORS},
            initial={"dirac": 0.5},
            turnover=0.002,
        ),
        Model(learner="none", matching="synchronous", rounds=4, errors=0.05, **SPREADING),
        Model(learner="none", matching="persistent", breakup=0.2, initial="uniform", **SPREADING),
        ZHENG.replace(mutation=0.3),
    ],
    ids=["learners", "cross", "spread", "persistent", "pure"],
)
def test_a_long_run_ends_at_one_and_a_run_from_it_stands_still(model):
    method = "fpe" if model._core.anyone_learns else "mean"
    found = model.equilibria()
    (number,) = found.index.unique("equilibrium")
    for result in (model.evolve(method, [1e5]), model.evolve(method, [300], equilibrium=number)):
        end = result.metrics(by_group=True)
        for key in ("share", *outcomes.QUANTITIES):
            assert list(end[key]) == pytest.approx(
                list(found[key]), abs=5e-4, nan_ok=key == "reputation"
            )


def test_with_an_entropy_bonus_it_is_the_stationary_density():
    model = Model(entropy=0.1)
    found, point = model.equilibria().iloc[0], model.stationary()
    assert (found["mean"], found.variance) == pytest.approx((point.mean, point.variance), abs=2e-4)
    assert found.stable


def test_states_next_to_a_corner_are_found_under_rare_mutation():
    model = memory_one("CCCCC", "DDDDD", "CCDCD", rounds=10, errors=0.01, mutation=1e-4)
    found = model.equilibria().xs("DDDDD", level="group")
    assert list(found.stable) == [True, False, True]
    assert found.share[0] > 0.999


@pytest.mark.parametrize("mutation", [0, 0.003])
def test_a_run_that_cycles_is_told_of(mutation):
    with pytest.warns(UserWarning, match="may be on a cycle"):
        found = memory_one("CCDCD", "DCDCC", "DDCDC", rounds=3, mutation=mutation).equilibria()
    assert not found.stable.any()


def test_a_line_of_equilibria_is_left_out_and_the_isolated_ones_stay():
    with pytest.warns(UserWarning, match="'CCCCC' and 'CCDCD' is stationary"):
        found = memory_one("CCCCC", "DDDDD", "CCDCD", rounds=10).equilibria()
    # Against All-D, Tit-for-Tat earns 0.9 and gives 1.4, so the two earn alike at 1/17 of it.
    assert list(found.share.xs("CCDCD", level="group")) == pytest.approx([0, 1 / 17])


def test_an_isolated_one_stays_although_two_of_its_groups_form_a_line():
    names = "CCCCC", "CCDCD", "DDDCC", "DCDCD"
    groups = {name: strategy(name, 0.25) for name in names}
    model = memory_one(*names[:3], rounds=5).replace(
        groups=groups, payoffs={"R": 2, "S": 4, "T": 1, "P": 1}
    )
    with pytest.warns(UserWarning, match="is stationary"):
        found = model.equilibria()
    assert list(found.share[found.stable]) == pytest.approx(np.array([1, 13, 1, 1]) / 16)


@pytest.mark.parametrize(
    ("model", "words"),
    [
        (Model(), "on towards x = 0 or 1"),
        (Model(learner="none"), "every population is stationary"),
        (Model(learner="q", turnover=0.01), "does not support learner: q"),
        (Model(turnover=0.01, intensity=1), "no newcomer is reinitialised"),
        (Model(learner="none", turnover=0.01, intensity=1), "not isolated"),
        (ZHENG.replace(intensity=0), "not isolated"),
        (ZHENG.replace(groups={"C": PURE["C"], "twin": PURE["C"]}), "not isolated"),
    ],
)
def test_a_model_without_isolated_equilibria_is_told_why(model, words):
    with pytest.raises(InputError, match=words):
        model.equilibria()


def test_one_that_lies_in_a_tail_beyond_the_cells_is_named_and_stops_nothing():
    model = Model(
        learner="none", initial={"beta": [5, 5]}, cost=1, turnover=0.01, intensity=1, mutation=0.05
    )
    found = search(model._core)
    assert not found.equilibria
    assert "is left out, since selection amplifies" in found.notes[0]


def test_a_result_keeps_the_equilibrium_at_which_it_started(tmp_path):
    model = Model(initial={"beta": [2, 5]}, turnover=0.0003, agents=100)
    model.evolve("agents", [0, 10], seeds=2, equilibrium=2).save(tmp_path / "kept.zip")
    kept = Result.load(tmp_path / "kept.zip")
    assert "from equilibrium 2 of beta(2, 5)" in repr(kept.resume([1]))
    again = kept.model.evolve("agents", kept.times, seeds=2, equilibrium=kept.equilibrium)
    assert again.to_frame().equals(kept.to_frame())
