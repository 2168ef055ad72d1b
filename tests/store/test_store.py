import itertools
import json
import os
import shutil
from fractions import Fraction
from pathlib import Path

import numpy as np
import oracles
import pandas as pd
import pyarrow.parquet as pq
import pytest

import partner_dynamics
from partner_dynamics import StoreError
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.methods.agents.simulation import simulate
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.initial import Dirac, Initial
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.store import checkpoints, files, results
from partner_dynamics.store.compute import compute
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import tasks_of

SCENARIO = Scenario(ModelSpec(agents=40), (0.0, 10.0, 50.0), ("agents", "fpe"), seeds=2)
CODE = Code("code", None)
FIRST, SECOND = tasks_of(SCENARIO, "agents")


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def fill():
    for task in (FIRST, SECOND, *tasks_of(SCENARIO, "fpe")):
        compute(task, CODE, lambda *_: None)
    return Path(FIRST.key)


def test_results_come_back_whole_and_open_with_pandas_alone():
    folder, expected = fill().parent, simulate(SCENARIO.model, SCENARIO.times, 2)
    found = results.read(SCENARIO, "agents")
    assert np.array_equal(found.strategies, expected.strategies)
    assert np.array_equal(found.series.variance, expected.series.variance)
    frame = pd.read_parquet(folder).set_index(["replicate", "time", "agent"])
    assert frame.x[1, 10.0, 7] == expected.strategies[1, 1, 7]
    assert results.made_by(FIRST) == "edited code code"
    assert results.verify(FIRST, str(CODE))["libraries"]["numpy"] == np.__version__
    assert pq.read_metadata(FIRST.key).row_group(0).column(3).compression == "UNCOMPRESSED"


def test_replicates_of_different_code_are_never_pooled_in_silence():
    fill()
    compute(SECOND, Code("other", None), lambda *_: None)
    with pytest.raises(StoreError, match=r"00001.parquet' was made by edited code other"):
        results.read(SCENARIO, "agents", code=str(CODE))
    with pytest.warns(UserWarning, match="come from different code"):
        results.read(SCENARIO, "agents")


def flip_a_bit(path):
    data = bytearray(path.read_bytes())
    data[pq.read_metadata(path).row_group(0).column(3).data_page_offset + 200] ^= 1
    path.write_bytes(data)


def from_the_future(path):
    table, header = files.read_table(path)
    files.write_table(path, table, header | {"format": 2, "version": "9.0"})


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda path: path.write_bytes(path.read_bytes()[:-20]), "truncated"),
        (lambda path: path.write_bytes(b""), "truncated"),
        (flip_a_bit, "unreadable"),
        (lambda path: pd.DataFrame({"x": [0.5]}).to_parquet(path), "not written by"),
        (lambda path: shutil.copy(SECOND.key, path), "belongs elsewhere"),
        (lambda path: pq.write_table(pq.read_table(path)[:60], path), "lost or gained rows"),
        (from_the_future, "format 2, from partner-dynamics 9.0.*Upgrade"),
    ],
)
def test_a_bad_file_is_named_and_never_used(damage, words):
    damage(fill())
    for use in (
        lambda: results.read(SCENARIO, "agents"),
        lambda: results.verify(FIRST, str(CODE)),
    ):
        with pytest.raises(StoreError, match=f"00000.parquet.*{words}"):
            use()


def test_a_failed_write_leaves_the_old_file_and_no_other(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    files.write_text("notes.txt", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(StoreError, match=r"notes\.txt': No space left"):
        files.write_text("notes.txt", "new")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"notes.txt": "old"}


@pytest.mark.parametrize(
    ("code", "is_cut", "resumes"), [(CODE, 0, 1), (Code("new", None), 0, 0), (CODE, 1, 0)]
)
def test_an_interrupted_replicate_ends_as_an_unbroken_one(code, is_cut, resumes, monkeypatch):
    def interrupt(done):
        if done > 0.6:
            raise KeyboardInterrupt

    monkeypatch.setattr(checkpoints, "INTERVAL", 0)
    with pytest.raises(KeyboardInterrupt):
        compute(FIRST, CODE, interrupt)
    (checkpoint,) = Path().rglob("*.npz")
    if is_cut:
        checkpoint.write_bytes(checkpoint.read_bytes()[:999])
    seen = []
    compute(FIRST, code, seen.append)
    assert (seen[0] > 0.6) == resumes
    assert not checkpoint.exists()
    resumed = [Path(FIRST.path(table)).read_bytes() for table in ("snapshots", "series")]
    compute(FIRST, code, seen.append)
    assert resumed == [Path(FIRST.path(table)).read_bytes() for table in ("snapshots", "series")]


@pytest.mark.parametrize(
    ("name", "folder", "count"),
    [
        ("old", "format1", 5),
        ("kept", "version-0.2", 10),
        ("kept", "version-0.3", 4),
        ("kept", "version-0.4", 6),
    ],
)
def test_a_study_stored_in_format_1_opens_whole(name, folder, count):
    study = partner_dynamics.load(name, oracles.DATA / folder)
    groups = study.metrics.groupby(["experiment", "scenario", "method"])
    assert len(groups) == count
    for (experiment, scenario, method), rows in groups:
        result = study.result(experiment, method, scenario=scenario)
        columns = ["mean", "variance", "cooperators"]
        assert result.moments().to_numpy() == pytest.approx(rows[columns].to_numpy(), abs=1e-12)
        assert result.series().time.nunique() == 101


def test_a_study_of_a_newer_format_is_refused():
    shutil.copytree(oracles.DATA / "format1", "copy")
    Path("copy/results/old/study.json").write_text(json.dumps({"format": 2, "version": "9.0"}))
    with pytest.raises(StoreError, match="Upgrade"):
        partner_dynamics.load("old", "copy")


def test_a_mixtures_name_depends_neither_on_pythons_sum_nor_on_the_order_of_its_parts():
    parts = [(Dirac(0.2), 0.05), (Dirac(0.5), 2.0), (Dirac(0.9), 0.4)]
    names = {Initial.mixture(order).identity for order in itertools.permutations(parts)}
    exact = [float(Fraction(weight) / sum(Fraction(w) for _, w in parts)) for _, weight in parts]
    assert len(names) == 1
    assert [w for _, w in Initial.mixture(parts).parts] == pytest.approx(exact, abs=1e-14)
    stem = Scenario(ModelSpec(initial=Initial.mixture(parts)), (0.0,), ()).stem
    assert "~bd510f500019_" in stem  # as version 0.2 named it on Python 3.13


def test_a_checkpoint_of_version_0_2_ends_as_an_unbroken_run():
    model = ModelSpec(LEARNED, learner="q", stages=3, matching="persistent", agents=40, rounds=5)
    (task,) = tasks_of(scenario := Scenario(model, (0.0, 100.0), ("agents",)), "agents")
    (path := Path(task.path("checkpoints", ".npz"))).parent.mkdir(parents=True)
    shutil.copy(oracles.DATA / "checkpoint-0.2.npz", path)
    compute(task, Code.current("agents"), (seen := []).append)
    assert seen[0] > 0.5
    resumed, unbroken = results.read(scenario, "agents"), simulate(model, scenario.times, 1)
    assert np.array_equal(resumed.strategies, unbroken.strategies)
