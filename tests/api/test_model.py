import copy
import inspect
import pickle

import numpy as np
import pandas as pd
import pytest

from partner_dynamics import InputError, Model

MIXED = {"mixture": [{"weight": 3, "beta": [2, 5]}, {"weight": 1, "dirac": 1}]}


def test_a_model_is_immutable_and_readable():
    model = Model(rule={"cc": 1, "cd": 0.1, "dc": 0, "dd": 0}, initial=MIXED, benefit=4)
    with pytest.raises(AttributeError, match=r"replace\(rule="):
        model.rule = "stay"
    with pytest.raises(TypeError):
        model.rule["cd"] = 0.2
    assert (model.rule["cd"], model.benefit, model.payoffs["T"], model.rounds) == (0.1, 4, 4.1, 2)
    assert (Model().rule, Model().initial) == ("oft", {"beta": [2, 2]})
    assert model == model.replace() == pickle.loads(pickle.dumps(model)) == copy.deepcopy(model)
    assert "learning_rate" in inspect.signature(Model).parameters


def test_replace_changes_only_what_it_is_given():
    start, game = np.array([0.2, 0.4]), {"R": 3, "S": 1, "T": 4, "P": 0}
    model = Model(initial=start, cost=0.2)
    assert model.replace(benefit=5, rounds=3) == Model(initial=start, cost=0.2, benefit=5, rounds=3)
    assert model.replace(payoffs=game).replace(agents=9) == Model(
        initial=start, payoffs=game, agents=9
    )
    assert Model(payoffs=game).replace(benefit=5, cost=0.1) == Model(benefit=5)
    for error in (InputError, TypeError):
        with pytest.raises(error, match="did you mean 'learning_rate'"):
            model.replace(alpha=0.1)


@pytest.mark.parametrize(
    "kind", [list, tuple, np.array, pd.Series, lambda x: pd.DataFrame({"x": x})]
)
def test_strategies_are_a_start(kind):
    agents = Model(initial=kind([0.2, 0.4]), agents=2).evolve("agents", [0], seeds=1)
    assert agents.to_frame().x.tolist() == [0.2, 0.4]


@pytest.mark.parametrize("method", ["agents", "fpe", "mean", "jump"])
def test_weights_count_in_every_method(method):
    counted = Model(initial=pd.DataFrame({"x": [0.1, 0.9], "count": [9, 1]}))
    listed = Model(initial=[0.1] * 9 + [0.9])
    one, other = (model.evolve(method, [0, 200], seeds=20) for model in (counted, listed))
    assert one.moments()["mean"][0] == pytest.approx(0.18)
    assert one.distance(other).max() < (1e-3 if method == "agents" else 1e-9)


@pytest.mark.parametrize("method", ["fpe", "mean", "jump"])
@pytest.mark.parametrize("initial", [{"beta": [2, 2]}, {"dirac": 0.5}, MIXED])
def test_a_run_in_two_halves_ends_where_the_whole_run_does(method, initial, tmp_path):
    model = Model(initial=initial, learning_rate=0.02)
    whole = model.evolve(method, [0, 1000, 2000])
    whole.to_frame().to_csv(tmp_path / "run.csv")
    half = model.replace(initial={"file": tmp_path / "run.csv", "time": 1000})
    assert half == model.replace(initial=whole.to_frame().query("time == 1000"))
    ends = half.evolve(method, [1000]), model.replace(initial=whole).evolve(method, [0])
    one, other = (result.to_frame() for result in ends)
    first, second = (Model(initial=cells).evolve("mean", [0]) for cells in (one, other))
    assert first.distance(second).item() < 4e-4


def test_agents_continue_from_a_result():
    model = Model(agents=30)
    first = model.evolve("agents", [0, 50], seeds=1)
    begun = model.replace(initial=first).evolve("agents", [0], seeds=1, root_seed=1).to_frame().x
    with pytest.warns(UserWarning, match="reuses the random numbers.*root_seed=1"):
        Model(initial=first).replace(agents=30).evolve("agents", [0], seeds=1)
    assert sorted(begun) == sorted(first.to_frame().query("time == 50").x)
    with pytest.raises(InputError, match="several times"):
        model.replace(initial=first.to_frame())


@pytest.mark.parametrize("matching", ["focal", "synchronous"])
def test_more_cores_give_the_same_bits(matching):
    model = Model(matching=matching, agents=50)
    one, three = (model.evolve("agents", [0, 300], seeds=20, cores=cores) for cores in (1, 3))
    assert one.to_frame().equals(three.to_frame())
    assert one.series().equals(three.series())


def test_replace_changes_nothing_else():
    parts = [{"weight": w, "dirac": x} for w, x in [(1, 0.1), (10, 0.2), (3, 0.3)]]
    assert Model(initial={"mixture": parts}).replace() == Model(initial={"mixture": parts})
    with pytest.warns(UserWarning, match="the other takes its default"):
        Model(payoffs={"R": 3, "S": 0, "T": 5, "P": 1}).replace(cost=0.5)


def test_a_continued_run_says_what_it_forgets():
    with pytest.warns(UserWarning, match="only x carries over"):
        Model(initial=Model(learner="q").evolve("mean", [1]))


def test_paired_agents_say_that_they_round_times():
    with pytest.warns(UserWarning, match="snapshot at 1.5 is that at 2"):
        Model(matching="synchronous", agents=4).evolve("agents", [1.5], seeds=1)


def test_a_sampled_tie_is_no_cooperative_run():
    model = Model(agents=10, initial={"dirac": 0.5}, rule="switch", stages=2)
    assert model.evolve("agents", [0], seeds=8).metrics().cooperative_runs.item() == 0


def test_a_figure_tells_its_results_apart():
    starts = [0.1, 0.2], [0.8, 0.9]
    models = [Model(initial=x, benefit=b) for x in starts for b in (2, 3)]
    first, *others = (model.evolve("mean", [0]) for model in models)
    lines = first.plot(*others, kind="curves").axes[0].lines
    np.testing.assert_allclose([line.get_ydata() for line in lines], [[0.15] * 2, [0.85] * 2])
    first, other = (Model(initial={"beta": ab}).evolve("mean", [0, 1]) for ab in ([2, 5], [5, 1]))
    assert "(5, 1)" in first.plot(other, kind="course").axes[1].get_title()


def test_a_list_of_learners_points_to_groups_and_sweeps():
    with pytest.raises(InputError, match=r"`groups`.*list in a study"):
        Model(learner=["reinforce", "q"])
