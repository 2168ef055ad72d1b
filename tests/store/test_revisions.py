import json
import shutil
import subprocess
import sys

import golden
import pairwise
import pandas as pd
import pytest
from conftest import REPO

from partner_dynamics import fingerprint
from partner_dynamics.keys import KEYS, Numbers
from partner_dynamics.methods import METHODS
from partner_dynamics.store.revisions import Code, sources


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_numbers_change_only_with_the_revision(method):
    known = json.loads(golden.GOLDEN.read_bytes())[method]
    with golden.processes() as pool:
        found = golden.numbers_of([method], pool)[method]
    assert golden.moved(method, found, known) == [], f"if meant: make revisions CHANGED={method}"
    assert found.keys() == known["numbers"].keys(), "make revisions"


@pytest.mark.parametrize("method", METHODS)
def test_the_present_code_has_a_revision(method):
    known = json.loads(golden.GOLDEN.read_bytes())[method]
    assert Code.current(method).revision == known["revision"], "make revisions"


@pytest.mark.slow
def test_the_probes_hold_each_pair_of_settings():
    assert next(pairwise.missing(), None) is None, "make revisions"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.slow
def test_the_probes_reach_both_ends_of_each_number_that_a_method_takes(method):
    tasks = (task for study in golden.STUDIES for _, task in golden.probes(study, method))
    taken = pd.DataFrame(task.scenario.model.columns() for task in tasks)
    for name, key in KEYS.items():
        is_taken = isinstance(key.allowed, Numbers) and taken[name].nunique() > 1
        if not is_taken or (name == "agents" and method != "agents"):
            continue
        low, high = key.allowed.low, key.allowed.high
        if name == "rounds":
            high = METHODS[method].max_rounds
        assert (taken[name].min(), taken[name].max()) == (low, high), name


@pytest.mark.slow
def test_the_probes_reach_every_branch_of_the_methods():
    done = subprocess.run(
        [sys.executable, REPO / "tests/branches.py"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture
def affected(tmp_path, monkeypatch):
    """The methods whose fingerprint an edit changes."""

    def fingerprints():
        fingerprint.fingerprint.cache_clear()
        fingerprint._parse.cache_clear()
        return {method: fingerprint.fingerprint(*sources(method)) for method in METHODS}

    def edit(name, old, new):
        before, path = fingerprints(), tmp_path / "src/partner_dynamics" / name
        assert old in path.read_text("utf-8")
        path.write_text(path.read_text("utf-8").replace(old, new, 1), "utf-8")
        return {method for method, now in fingerprints().items() if now != before[method]}

    monkeypatch.setattr(fingerprint, "ROOT", shutil.copytree(REPO / "src", tmp_path / "src"))
    yield edit
    monkeypatch.undo()
    fingerprints()


EQUATIONS = set(METHODS) - {"agents"}


@pytest.mark.parametrize(
    ("name", "old", "new", "methods"),
    [
        ("notation.py", "Array = ", "# a comment\nArray = ", set()),
        ("notation.py", "The shortest text", "The briefest text", set()),
        ("notation.py", '("e+", "e")', "(\n        ('e+'),\n        'e',\n    )", set()),
        ("keys.py", "the rounds of an episode", "how long an episode is", set()),
        ("keys.py", "_key(1000,", "_key(999,", set(METHODS)),
        ("version.py", '= "', '= "1', set()),
        ("report/figures/style.py", "WIDTH = 7.0", "WIDTH = 6.0", set()),
        ("inputs/values.py", "is not allowed", "won't do", set()),
        ("notation.py", "np.logaddexp(0.0", "np.logaddexp(0.1", set(METHODS)),
        ("store/compute.py", "scenario.root_seed", "scenario.root_seed + 1", set(METHODS)),
        ("store/columns.py", "strategies.ravel()", "strategies.ravel() / 2", set(METHODS)),
        ("methods/__init__.py", "solver(model, times", "solver(model, times[1:]", set(METHODS)),
        ("compiling.py", '"nogil": True', '"fastmath": True', set(METHODS)),
        ("methods/agents/kernels/arithmetic.py", "LANES = 128", "LANES = 64", {"agents"}),
        ("methods/time_stepping.py", "rtol=1e-6", "rtol=1e-5", EQUATIONS),
        (
            "methods/jump/master_equation.py",
            "import numpy as np",
            "import numpy as np\nfrom . import fpe",
            {"jump"},
        ),
    ],
)
def test_an_edit_counts_for_the_methods_that_it_can_change(affected, name, old, new, methods):
    assert affected(name, old, new) == methods
