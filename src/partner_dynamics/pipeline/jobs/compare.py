"""Measures each method's result for each scenario, and its distance to the simulated agents."""

import json

from partner_dynamics.analysis.cautions import cautions
from partner_dynamics.analysis.metrics import Row, measure
from partner_dynamics.analysis.policies import policies
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.store import results
from partner_dynamics.store.files import write_text


def run(experiment: str, scenarios: list[Scenario], codes: dict[str, str], output: str) -> None:
    tables: dict[str, list[Row]] = {"metrics": [], "groups": [], "policies": [], "cautions": []}
    for scenario in scenarios:
        labels = {"experiment": experiment} | scenario.columns()
        stored = {m: results.read(scenario, m, code=codes[m]) for m in scenario.methods}
        measured = measure(scenario.model, stored)
        for name, rows in measured._asdict().items():
            tables[name] += [labels | row for row in rows]
        where = {"experiment": experiment, "scenario": scenario.name}
        tables["cautions"] += [where | row for row in cautions(stored, measured.groups)]
        for method, result in stored.items() if scenario.model.has_states else ():
            names = where | {"method": method}
            tables["policies"] += [names | row for row in policies(scenario.model, result)]
    write_text(output, json.dumps(tables, allow_nan=False))
