"""Measures each scenario's methods, and their distances to the agents."""

import json

from partner_dynamics.analysis.metrics import measure
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.store import results
from partner_dynamics.store.files import write_text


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
                {method: results.read(scenario, method) for method in scenario.methods}
            )
        ]
    write_text(output, json.dumps(rows, allow_nan=False))
