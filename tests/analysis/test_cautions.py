"""A report's cautions, on courses whose later fate is known."""

import pytest

from partner_dynamics import Model
from partner_dynamics.analysis.cautions import cautions
from partner_dynamics.analysis.metrics import measure


def found(model, times, *methods, seeds=8):
    results = {m: model.evolve(m, times, seeds=seeds)._trajectory for m in methods}
    rows = cautions(results, measure(model._core, results).groups)
    return {(row["method"], row["group"], row["kind"]): row for row in rows}


def test_a_run_that_still_rises_is_marked_and_one_at_rest_is_not():
    rising = found(Model(), [5000], "agents", "fpe")
    assert set(rising) == {("agents", "all", "changing"), ("fpe", "all", "changing")}
    half, end = Model().evolve("fpe", [2500, 5000]).moments()["mean"]
    assert rising["fpe", "all", "changing"]["size"] == pytest.approx(end - half, abs=3e-4)
    assert found(Model(initial="uniform"), [200_000], "mean") == {}
    assert found(Model(entropy=1, agents=50), [0, 3000, 5000], "agents", "fpe") == {}


def test_a_slow_start_is_not_taken_for_rest():
    (caution,) = found(Model(rule="stay", learning_rate=1e-4), [3000], "mean").values()
    assert -0.01 < caution["size"] < -0.001


def test_an_equation_that_parts_from_the_agents_is_marked():
    parts = {
        key: row
        for key, row in found(Model(), [0, 5000], "agents", "fpe", "mean").items()
        if "disagrees" in key
    }
    assert list(parts) == [("mean", "all", "disagrees")]
    assert parts["mean", "all", "disagrees"]["size"] > 0.4


def test_each_group_is_judged_by_itself():
    groups = {"fixed": {"learner": "none"}, "few": {"share": 0.01}, "rare": {"share": 0}}
    assert {key[1] for key in found(Model(groups=groups), [2000], "fpe")} == {"few", "rare"}
