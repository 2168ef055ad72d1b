"""Draws one experiment's equilibria, and writes the figure's data beside it."""

import pandas as pd

from partner_dynamics.inputs.study_spec import Scenario, file_name
from partner_dynamics.pipeline.jobs import find_equilibria
from partner_dynamics.pipeline.jobs.plot import save
from partner_dynamics.report import labels
from partner_dynamics.report.figures.equilibria.equilibrium_data import EquilibriumData
from partner_dynamics.report.figures.equilibria.equilibrium_figure import draw
from partner_dynamics.report.figures.figure_data import FigureData
from partner_dynamics.store import results
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import read_frame


def run(
    layout: Layout,
    experiment: str,
    scenarios: list[Scenario],
    codes: dict[str, str],
    searches: list[str],
) -> None:
    """Draws the figure. `searches` has, for each scenario, the path of its search's results."""
    search_of = {s.model: path for s, path in zip(scenarios, searches, strict=True)}
    named = {scenario.name: scenario for scenario in scenarios}
    subject = FigureData(
        labels.with_families(pd.DataFrame([s.columns() for s in scenarios]), scenarios),
        {name: scenario.model for name, scenario in named.items()},
        lambda name, method: results.read(named[name], method, code=codes[method]),
    )
    branches = read_frame(layout.summary("branches"), "branches")
    data = EquilibriumData(
        subject,
        branches[branches.experiment == experiment],
        lambda name: [subject.read(name, "agents")] if "agents" in named[name].methods else [],
        lambda model: find_equilibria.read([search_of[model]])[model],
    )
    save(layout, f"equilibria/{file_name(experiment)}", lambda: draw(data))
