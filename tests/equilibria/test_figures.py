"""The figures of equilibria, and a study that asks for them."""

import io

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from conftest import METRICS
from matplotlib import pyplot

from partner_dynamics import InputError, Model, StoreError, load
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
        (HUNT, {"mutation": [0.3, 0.4, 0.5, 0.6], "intensity": [0.1, 0.3, 0.6, 1]}, 2),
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


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_all_data_lie_within_the_axes():
    sweeps = {"rule": ["oft", "switch"], "benefit": [3, 3.5], "metric": "payoff"}
    figure = Model(turnover=0.001).plot_equilibria(progress=False, **sweeps)
    figure.draw_without_rendering()
    for ax in figure.axes:
        points = np.vstack([line.get_xydata() for line in ax.lines])
        assert all(ax.viewLim.contains(*point) for point in points)
    assert legend(figure) == ["Stable"]


def test_a_diagram_shows_shares_and_tells_sizes_apart():
    model = HUNT.replace(groups=THREE, mutation=0.2)
    runs = [model.replace(agents=size).evolve("agents", [50], seeds=2) for size in (20, 50)]
    figure = model.plot_equilibria(*runs, mutation=[0.2, 0.3], metric="share", progress=False)
    sizes = [f"Runs of {size} agents at t = 50" for size in (20, 50)]
    assert legend(figure) == ["Stable", *sizes, *THREE]
    lines = [line for line in figure.axes[0].lines if line.get_marker() == "None"]
    shares = model.equilibria().share.tolist()
    assert sorted(line.get_ydata()[0] for line in lines) == pytest.approx(sorted(shares))
    assert {line.get_marker() for line in figure.axes[0].lines} == {"None", "o", "^"}
    with pytest.raises(InputError, match="shares change only"):
        Model(turnover=0.001).plot_equilibria(benefit=[3, 3.1], metric="share")


@pytest.mark.slow
def test_a_map_joins_its_folds_and_has_logarithmic_axes():
    sweeps = {"mutation": [0, 0.02, 0.06, 0.2, 0.6], "intensity": [0.125, 0.25, 0.5, 1]}
    figure = HUNT.plot_equilibria(progress=False, **sweeps)
    ax = figure.axes[0]
    assert (ax.get_xscale(), ax.get_yscale()) == ("symlog", "log")
    assert legend(figure) == ["2 stable equilibria", "Folds"]
    heights = np.concatenate([line.get_ydata() for line in ax.lines])
    assert (heights.min(), heights.max()) == (0.125, 1)


def test_the_branches_have_one_schema_and_belong_to_the_current_configuration(project):
    study = "{methods: [fpe], times: [0], equilibria: true, experiments: [{name: a, turnover: %s}]}"
    path, schemas = project.path / "results/mine/branches.parquet", []
    for turnover in ("0.001", "[0.001, 0.0011]"):
        earlier = path.read_bytes() if schemas else None
        project.write(study % turnover)
        project.build(figures=False)
        schemas.append(pq.read_schema(path))
    assert schemas[0] == schemas[1]
    branches = load("mine", project.path).branches
    assert branches.value.iloc[[0, -1]].tolist() == [0.001, 0.0011]
    path.write_bytes(earlier)
    with pytest.raises(StoreError, match="another configuration"):
        _ = load("mine", project.path).branches


@pytest.mark.slow
def test_an_edited_study_loses_the_figures_and_tables_of_its_earlier_configuration(project):
    experiments = "[{name: a, turnover: %s, equilibria: %s}, {name: same}%s]"
    study = f"{{methods: [fpe], times: [0, 1], experiments: {experiments}}}"
    project.write(study % (0.001, "true", ", {name: gone}"))
    project.run()

    def files():
        paths = (*project.path.glob("reports/**/*.*"), *project.path.glob("results/mine/*.csv"))
        return {path.stem for path in paths}

    assert files() >= {"a", "same", "gone", "report", "equilibria", "branches"}
    project.write(study % (0.002, "true", ""))
    project.run("-n")
    assert "gone" in files()
    project.run(METRICS)
    assert files() == {"same", "metrics", "groups", "policies"}
    with pytest.raises(StoreError, match="is missing"):
        _ = load("mine", project.path).equilibria
    project.write(study % (0.003, "true", ""))
    project.run("results/mine/branches.csv")
    with pytest.warns(UserWarning, match="has been edited"):
        earlier = load("mine", project.path)
    with pytest.raises(StoreError, match="another configuration"):
        _ = earlier.equilibria
    project.write(study % (0.003, "false", ""))
    project.run()
    assert files() == {"a", "same", "report", "metrics", "groups", "policies"}
    assert not [*project.path.glob("reports/mine/figures/equilibria/*")]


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
