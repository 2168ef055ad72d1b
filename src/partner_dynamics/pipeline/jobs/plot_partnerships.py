"""Draws one experiment's partnerships, and writes the figure's data beside it."""

from collections.abc import Sequence

import pandas as pd

from partner_dynamics.inputs.study_spec import Scenario, file_name
from partner_dynamics.pipeline.jobs.plot import save
from partner_dynamics.report import labels
from partner_dynamics.report.figures.figure_data import FigureData
from partner_dynamics.report.figures.partnership_ages import of_experiment
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import read_frame, without_repeats


def run(layout: Layout, experiment: str, scenarios: Sequence[Scenario]) -> None:
    settings = labels.with_families(pd.DataFrame([s.columns() for s in scenarios]), scenarios)
    table = read_frame(layout.summary("partnerships"), "partnerships")
    rows = without_repeats(table[table.experiment == experiment])
    path = f"partnerships/{file_name(experiment)}"
    save(layout, path, lambda: of_experiment(FigureData.of_settings(settings), rows))
