"""Draws one experiment's figures, and writes their data beside them."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from partner_dynamics.inputs.study_spec import Scenario, file_name
from partner_dynamics.report import labels
from partner_dynamics.report.figure_choice import default_kind
from partner_dynamics.report.figures import style
from partner_dynamics.report.figures.figure_data import Drawn, FigureData
from partner_dynamics.report.figures.kinds import draw
from partner_dynamics.report.figures.lettering import with_fallback_fonts
from partner_dynamics.store import results
from partner_dynamics.store.files import atomic
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import compared, write_csv


def run(
    layout: Layout,
    experiment: str,
    scenarios: list[Scenario],
    codes: dict[str, str],
    comparisons: list[str],
    of_policies: bool = False,
) -> None:
    named = {scenario.name: scenario for scenario in scenarios}

    def table(name: str) -> pd.DataFrame:
        rows = pd.concat(map(pd.DataFrame, compared(comparisons, name)), ignore_index=True)
        return labels.with_families(rows, scenarios)

    subject = FigureData(
        table("metrics"),
        {name: scenario.model for name, scenario in named.items()},
        lambda name, method: results.read(named[name], method, code=codes[method]),
    )
    if any(scenario.model.groups for scenario in scenarios):
        subject = subject.by_group(table("groups"))
    name = file_name(experiment)
    if of_policies:
        figures = {f"policies/{name}": ("policies", subject)}
    else:
        quantities = (
            ["share", "mutual_cooperation"]
            if labels.has_evolving_shares(subject.metrics)
            else ["mean", "variance"]
        )
        figures = {
            name: (default_kind(subject.metrics), subject),
            # The folder keeps the former name of the kind "trajectory".
            f"courses/{name}": ("trajectory", replace(subject, quantities=quantities)),
        }
    for path, (kind, data) in figures.items():
        save(layout, path, partial(draw, kind, data))


def save(layout: Layout, path: str, drawing: Callable[[], Drawn]) -> None:
    with style.context():
        figure, data = with_fallback_fonts(drawing)
        for suffix in ("png", "pdf"):
            with atomic(layout.figure(path, suffix)) as file:
                style.save(figure, file, suffix)
    write_csv(layout.figure(path, "csv"), data)
