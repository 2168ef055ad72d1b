"""Measures each scenario's methods, and their distances to the agents."""

import json

from partner_dynamics.analysis.metrics import measure
from partner_dynamics.store import results
from partner_dynamics.store.files import write_text
from partner_dynamics.studies.study import Scenario


def run(experiment: str, scenarios: list[Scenario], codes: dict[str, str], output: str) -> None:
    rows = []
    for scenario in scenarios:
        labels = {"experiment": experiment} | scenario.columns()
        stored = {m: results.read(scenario, m, code=codes[m]) for m in scenario.methods}
        rows += [labels | row for row in measure(scenario.model, stored)]
    write_text(output, json.dumps(rows, allow_nan=False))
