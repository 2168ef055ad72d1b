"""The library in a real Jupyter kernel."""

import nbformat
import pytest
from conftest import REPO
from jupyter_client import KernelManager
from nbclient import NotebookClient

LEARNER = """
from partner_dynamics import Learner, Model

class Mine(Learner):
    def start(self, x):
        self.x = x
    def policy(self):
        return self.x
    def learn(self, choice):
        self.x += self.learning_rate * choice.return_ * (choice.action - self.x)

model = Model(learner=Mine, stages=2, matching="synchronous", agents=20)
"""
CELLS = {
    "define": LEARNER,
    "first call": "result = model.evolve('agents', [0, 9], seeds=2)",
    "second call": "model.evolve('agents', [0, 5], seeds=2);",
    "first figure": "result.plot()",
    "own figure": "import matplotlib.pyplot as plt\nplt.plot([1, 2]);",
    "assigned": "figure = result.plot()",
    "labels": "print([ax.get_ylabel() for ax in figure.axes])",
    "mistake": LEARNER.replace("return self.x", "return self.y"),
}


@pytest.mark.slow
def test_figures_show_once_and_the_first_call_says_that_it_compiles(tmp_path, monkeypatch):
    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    manager = KernelManager(transport="ipc", ip=str(tmp_path / "k"))
    NotebookClient(notebook, km=manager, allow_errors=True).execute(cleanup_kc=True)
    outputs = {name: cell.outputs for name, cell in zip(CELLS, notebook.cells, strict=True)}
    text = {name: "".join(o.get("text", "") for o in each) for name, each in outputs.items()}
    images = {n: sum("image/png" in o.get("data", ()) for o in each) for n, each in outputs.items()}
    assert "Compiling" in text["first call"]
    assert "Compiling" not in text["second call"]
    assert [images[name] for name in ("first figure", "own figure", "assigned")] == [1, 1, 1]
    assert "cooperation" in text["labels"]
    assert "Mine: line 7 (`return self.y`)" in outputs["mistake"][-1].evalue


@pytest.mark.slow
def test_the_tour_runs_and_prints_what_its_stored_outputs_show(tmp_path, monkeypatch):
    def printed(notebook):
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
        return [o.get("text") or o.data["text/plain"] for o in outputs if o.get("name") != "stderr"]

    monkeypatch.delenv("MPLBACKEND")
    monkeypatch.chdir(tmp_path)
    notebook = nbformat.read(REPO / "docs/tour.ipynb", as_version=4)
    stored = printed(notebook)
    manager = KernelManager(transport="ipc", ip=str(tmp_path / "k"))
    NotebookClient(notebook, km=manager).execute(cleanup_kc=True)
    assert printed(notebook) == stored, "make docs"
    assert (tmp_path / "forgetting.pdf").read_bytes().startswith(b"%PDF")
