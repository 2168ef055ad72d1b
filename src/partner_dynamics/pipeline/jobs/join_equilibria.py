"""Follows the equilibria of the searches along each sweep, and writes both tables."""

import json

import pandas as pd

from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.pipeline.jobs import find_equilibria, log
from partner_dynamics.report import labels
from partner_dynamics.report.equilibrium_tables import summary, survey
from partner_dynamics.store.files import write_text
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import scenarios_digest, table_of, typed, write_summary


def run(layout: Layout, experiments: dict[str, list[Scenario]], searches: list[str]) -> None:
    results = find_equilibria.read(searches)
    tables: dict[str, list[pd.DataFrame]] = {"equilibria": [], "branches": []}
    notes = {}
    for done, (name, scenarios) in enumerate(experiments.items()):
        log.open_ended("equilibria", done / len(experiments), "joining equilibria into branches")
        keys = pd.DataFrame([{"experiment": name} | scenario.columns() for scenario in scenarios])
        settings = labels.with_families(keys, scenarios)
        models = {scenario.name: scenario.model for scenario in scenarios}
        overview = survey(
            settings, models, {scenario: results[models[scenario]] for scenario in models}
        )
        tables["equilibria"].append(typed(keys).merge(overview.equilibria, on="scenario"))
        tables["branches"].append(
            keys[["experiment", "scenario"]].merge(overview.branches, "right", "scenario")
        )
        notes[name] = {"summary": summary(settings, overview), "notes": overview.notes}
    for table, parts in tables.items():
        frame = pd.concat(parts, ignore_index=True)
        header = {"table": table, "scenarios": scenarios_digest(experiments)}
        # A branch runs between scenarios, so its rows belong to no listed point.
        write_summary(layout, table_of(frame), header, {} if table == "branches" else experiments)
    write_text(layout.equilibrium_notes, json.dumps(notes))
