"""Measures each scenario's methods, and their distances to the agents."""

import json

from partner_dynamics.analysis.metrics import measure
from partner_dynamics.pipeline import store
from partner_dynamics.pipeline.files import write_text
from partner_dynamics.pipeline.plan import Plan


def run(plan: Plan, output: str) -> None:
    job = plan.comparisons[output]
    rows = []
    for scenario in job.scenarios:
        labels = {
            "experiment": job.experiment,
            "scenario": scenario.name,
        } | scenario.model.columns()
        rows += [
            labels | row
            for row in measure(
                {method: store.read(scenario, method) for method in scenario.methods}
            )
        ]
    write_text(output, json.dumps(rows, allow_nan=False))
