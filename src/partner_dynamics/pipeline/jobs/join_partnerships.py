"""Joins the summaries of play into the study's table of partnerships."""

from collections.abc import Mapping, Sequence

import pandas as pd

from partner_dynamics.analysis.partnerships import COLUMNS
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import (
    compared,
    scenarios_digest,
    table_of,
    typed,
    write_summary,
)


def run(
    layout: Layout, experiments: Mapping[str, Sequence[Scenario]], summaries: list[str]
) -> None:
    settings = pd.DataFrame(
        {"experiment": name} | scenario.columns() | {"time": scenario.times[-1]}
        for name, scenarios in experiments.items()
        for scenario in scenarios
    )
    rows = [row for part in compared(summaries, "partnerships") for row in part]
    types = {"experiment": "str", "scenario": "str", "group": "str", "age": int}
    types |= dict.fromkeys(COLUMNS, float) | {"count": int}
    table = typed(settings).merge(pd.DataFrame(rows, columns=list(types)).astype(types))
    notes = [note for part in compared(summaries, "notes") for note in part]
    header = {"table": "partnerships", "scenarios": scenarios_digest(experiments), "notes": notes}
    write_summary(layout, table_of(table), header, experiments)
