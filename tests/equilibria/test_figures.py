"""The figures of equilibria, and a study that asks for them."""

import io

import pandas as pd
import pytest
from matplotlib import pyplot

from partner_dynamics import InputError, Model, load
from partner_dynamics.report.figures.equilibria import phase_portrait

PURE = {"C": {"share": 0.5, "initial": {"dirac": 1}}, "D": {"initial": {"dirac": 0}}}
HUNT = Model(
    learner="none", rounds=1, payoffs={"R": 4, "S": 0, "T": 3, "P": 2}, groups=PURE, turnover=0.01,
    intensity=1,
)  # fmt: skip
THREE = PURE | {"half": {"share": 0.2, "initial": {"dirac": 0.5}}}
STUDY = """
learner: none
matching: persistent
benefit: 4
cost: 1
groups: {C: {share: 0.5, initial: {dirac: 1}}, D: {initial: {dirac: 0}}}
agents: 100
seeds: 2
times: [0, 100]
equilibria: true
experiments:
  - {name: zheng, rounds: 1, turnover: 0.001, intensity: 1, breakup: [0.2, 0.3, 0.4]}
  - {name: some, turnover: [0, 0.001], intensity: 1, breakup: 0.2, methods: [mean]}
  - {name: closed, breakup: 0.2, methods: [mean]}
"""


@pytest.fixture(autouse=True)
def _closed():
    yield
    pyplot.close("all")


def marks(ax):
    """The place of each circle, and whether it is filled."""
    circles = (line for line in ax.lines if line.get_marker() == "o")
    return [(each.get_xdata()[0], each.get_markerfacecolor() != "white") for each in circles]


def test_the_gradient_of_a_stag_hunt_is_the_replicators():
    (ax,) = HUNT.plot_equilibria().axes
    x, change = ax.lines[1].get_data()
    mean = 4 * x**2 + (1 - x) * (2 + x)
    assert change == pytest.approx(x * (4 * x / mean - 1), abs=1e-7)
    assert marks(ax) == [(0, True), (pytest.approx(2 / 3), False), (1, True)]


@pytest.mark.parametrize(
    ("model", "sweeps", "axes"),
    [
        (HUNT, {}, 1),
        (HUNT.replace(groups=THREE, mutation=0.02), {}, 2),
        (Model(turnover=0.001), {}, 1),
        (HUNT, {"mutation": [0, 0.1, 0.3]}, 1),
        (HUNT, {"mutation": [0.01, 0.1, 0.2, 0.3], "intensity": [0.1, 0.3, 0.6, 1]}, 2),
    ],
    ids=["gradient", "simplex", "densities", "branches", "map"],
)
def test_each_portrait_fits_a_column(model, sweeps, axes):
    figure = model.plot_equilibria(size=3.4, progress=False, **sweeps)
    figure.savefig(io.BytesIO())
    assert len(figure.axes) == axes
    assert figure.bbox_inches.padded(0.01).contains(*figure.get_tightbbox().max)
    assert figure.bbox_inches.padded(0.01).contains(*figure.get_tightbbox().min)


def test_the_flow_on_the_simplex_stops_at_the_equilibria():
    model = HUNT.replace(groups=THREE, mutation=0.02)
    shares = model.equilibria().share.unstack()[list(THREE)].to_numpy()
    assert phase_portrait.velocities(model._core, shares) == pytest.approx(0, abs=1e-7)
    assert phase_portrait.velocities(model._core, (shares + 1) / 4).sum(1) == pytest.approx(0)


def test_a_diagram_has_its_dashes_its_fold_and_each_replicate():
    agents = HUNT.replace(mutation=0.05, agents=50).evolve("agents", [100], seeds=3)
    (ax,) = HUNT.plot_equilibria(agents, mutation=[0.01, 0.3], progress=False).axes
    assert sorted(each.get_linestyle() for each in ax.lines if each.get_marker() == "None") == [
        "-",
        "-",
        "--",
    ]
    (fold,), (runs,) = ([each for each in ax.lines if each.get_marker() == m] for m in "Do")
    assert 0.01 < fold.get_xdata()[0] < 0.3
    assert list(runs.get_ydata()) == agents.metrics(by_replicate=True)["mean"].tolist()
    with pytest.raises(InputError, match="no result of agents"):
        HUNT.plot_equilibria([0.1, 0.2])


def test_a_study_writes_them_draws_them_and_says_what_it_could_not_find(project):
    project.write(STUDY)
    output = " ".join(project.build().split())
    assert "meet in a fold at δ = 0.359" in output
    assert "For r = 0, nothing changes in it" in output
    assert "experiment 'closed': equilibria: nothing changes" in output
    assert "searching for equilibria" in output
    with pytest.warns(UserWarning, match="closed"):
        study = load("mine", project.path)
    table = study.equilibria.query("experiment == 'zheng' & breakup == 0.3")
    alone = study.result("zheng", "agents", breakup=0.3).model.equilibria()
    assert table.set_index(["equilibrium", "group"])[alone.columns].equals(alone)
    assert len(pd.read_csv(project.path / "results/mine/equilibria.csv")) == len(study.equilibria)
    assert "Equilibria of an infinite population" in (
        project.path / "reports/mine/report.html"
    ).read_text("utf-8")
    assert study.plot("zheng", kind="equilibria").axes[0].get_xlabel() == "Break-up δ"
    gradient = study.plot("zheng", kind="equilibria", breakup=0.3)
    assert gradient.axes[0].get_xlabel() == "Share of C"
    project.write("experiments: [{name: a, equilibria: true}]")
    assert "give it a `turnover`" in project.cli("check", "mine.yaml", ok=False)
