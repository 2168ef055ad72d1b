"""Newcomers with an initial distribution of their own."""

import numpy as np
import pytest

from partner_dynamics import InputError, Model, Result, load

FIXED = Model(learner="none", initial={"dirac": 0.9}, newcomers={"beta": [2, 6]}, turnover=0.01)


@pytest.mark.science
@pytest.mark.parametrize("method", ["fpe", "mean", "agents"])
def test_the_mean_of_fixed_agents_relaxes_to_that_of_the_newcomers(method):
    times = np.array([0, 50, 300])
    means = FIXED.evolve(method, times, seeds=10).moments()["mean"].tolist()
    expected = 0.25 + 0.65 * np.exp(-0.01 * times)
    assert means == pytest.approx(expected, abs=0.01 if method == "agents" else 2e-4)


@pytest.mark.science
@pytest.mark.parametrize("initial", [{"dirac": 0.83}, {"dirac": 1}, {"beta": [8, 2]}])
def test_the_equation_follows_learners(initial):
    model = Model(initial=initial, newcomers={"dirac": 0.3}, turnover=0.002, learning_rate=0.02)
    agents, equation = (model.evolve(m, [0, 300, 1500], seeds=10) for m in ("agents", "fpe"))
    assert agents.moments().to_numpy()[:, :2] == pytest.approx(
        equation.moments().to_numpy()[:, :2], abs=0.012
    )


def test_a_group_sets_its_own_or_is_warned():
    groups = {"a": {}, "b": {"share": 0.5, "initial": {"dirac": 0}}}
    with pytest.warns(UserWarning, match="'b' sets its own `initial`"):
        FIXED.replace(groups=groups).evolve("mean", [1])
    groups["b"]["newcomers"] = np.array([1.0, 0.8])
    model = FIXED.replace(groups=groups)
    means = model.evolve("mean", [3000]).metrics(by_group=True)["mean"].tolist()
    assert means == pytest.approx([0.25, 0.9], abs=1e-4)
    assert "newcomers" not in model.replace(turnover=0).groups["b"]


def test_it_is_never_ignored_silently():
    for settings in ({"newcomers": "uniform"}, {"groups": {"a": {"newcomers": "uniform"}}}):
        with pytest.raises(InputError, match="newcomers: it has no effect without `turnover`"):
            Model(**settings)
    with pytest.warns(UserWarning, match="each newcomer inherits"):
        FIXED.replace(intensity=1).evolve("mean", [1])


def test_it_is_saved_and_can_change_on_resuming(tmp_path):
    model = FIXED.replace(newcomers=[0.1, 0.3])
    model.evolve("mean", [3000]).save(tmp_path / "kept.zip")
    kept = Result.load(tmp_path / "kept.zip")
    assert kept.model == model
    for changes, mean in (({}, 0.2), ({"newcomers": {"dirac": 0.7}}, 0.7)):
        assert kept.resume([3000], **changes).moments()["mean"].item() == pytest.approx(
            mean, abs=1e-4
        )


def test_a_study_sweeps_it_and_reads_it_from_a_file(project):
    project.write("x\n0.5\n0.7\n", "x.csv")
    project.write(
        "{learner: none, turnover: 0.01, methods: [mean], times: [0, 3000], experiments: ["
        "{name: swept, newcomers: {dirac: [0.1, 0.2, 0.3, 0.4, 0.5]}, equilibria: true}, "
        "{name: read, newcomers: [{file: x.csv}, uniform]}]}"
    )
    project.build()
    study = load("mine", project.path)
    means = study.metrics.query("time == 3000")["mean"].tolist()
    assert means == pytest.approx([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.5], abs=1e-4)
    assert study.branches["mean"].tolist() == pytest.approx(study.branches.value.tolist())
    assert study.plot("swept", kind="equilibria").axes[0].get_xlabel() == "Newcomers' strategy x₀"
    assert study.result("read", "mean", newcomers="uniform").model.newcomers == "uniform"
