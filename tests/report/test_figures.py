"""Any experiment gets a figure that shows its numbers."""

import io
import itertools

import numpy as np
import pandas as pd
import pytest

import partner_dynamics
from partner_dynamics.model.model import Model
from partner_dynamics.report import experiment, labels, style

RULES = [f"rule {i}" for i in range(10)]


def metrics(methods, **sweeps):
    rows = []
    for i, values in enumerate(itertools.product(*sweeps.values())):
        settings = Model().columns() | dict(zip(sweeps, values, strict=True))
        for method, time in itertools.product(methods, (0.0, 10.0)):
            has_w1 = "agents" in methods and method != "agents"
            rows.append(
                {"scenario": str(i), **settings, "method": method, "time": time}
                | {"mean": time * (i + 1) / 1000, "variance": 0.1}
                | {
                    "w1": 0.01 if has_w1 else np.nan,
                    "w1_noise": 0.001 if "agents" in methods else np.nan,
                }
            )
    return pd.DataFrame(rows)


def draw(frame):
    with style.context():
        figure = experiment.draw(frame, read=None)
        style.save(figure, io.BytesIO(), "png")
    return figure


@pytest.mark.parametrize("methods", [["fpe"], ["agents"], ["agents", "fpe", "jump"]])
def test_two_numbers_give_a_heat_map(methods):
    figure = draw(metrics(methods, benefit=[3, 1], learning_rate=[0.1, 0.2, 0.3]))
    cells = figure.axes[0].collections[0].get_array()
    assert cells.tolist() == [[0.04, 0.05, 0.06], [0.01, 0.02, 0.03]]
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == (
        "Learning rate α",
        "Benefit b",
    )


def test_one_number_gives_curves_in_order():
    line = draw(metrics(["agents", "fpe"], rounds=[5, 1, 2, 3, 4])).axes[0].lines[0]
    assert line.get_xydata().tolist() == [[1, 0.02], [2, 0.03], [3, 0.04], [4, 0.05], [5, 0.01]]


def test_more_curves_than_colours_get_further_rows():
    figure = draw(metrics(["fpe"], rule=RULES, rounds=[1, 2]))
    assert [len(ax.lines) for ax in figure.axes] == [8, 8, 2, 2]


def test_many_rules_are_ranked():
    ticks = draw(metrics(["agents", "fpe"], rule=RULES)).axes[0].get_yticklabels()
    assert [tick.get_text() for tick in ticks] == RULES[::-1]


def test_a_figure_says_what_it_leaves_out():
    frame = metrics(["fpe"], cost=[1, 2, 3, 4], benefit=[1, 2, 3, 4], rounds=[1, 2], rule=RULES[:7])
    assert labels.kind(frame) == "maps"
    assert draw(frame.assign(mean=0.5)).get_suptitle().startswith("Showing 12 of 14")


def test_panels_show_the_density_and_the_distance():
    model = partner_dynamics.Model(initial="uniform", agents=50)
    agents, fpe = (model.evolve(method, [0, 10], seeds=2) for method in ("agents", "fpe"))
    other = partner_dynamics.Model(rule="stay").evolve("mean", [0, 10])
    axes = agents.plot(fpe, other).axes
    assert len(axes) == 4
    assert axes[0].lines[0].get_ydata() == pytest.approx(1)
    assert axes[1].texts[0].get_text() == f"W₁ = {fpe.distance(agents)[10]:.4f}"
