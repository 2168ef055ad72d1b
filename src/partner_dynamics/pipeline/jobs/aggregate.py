"""Joins the comparisons into the study's metrics, and records what the study was."""

import json

from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.store.files import stamped, write_table, write_text
from partner_dynamics.store.tables import gather_metrics, write_csv


def run(plan: Plan) -> None:
    study, layout = plan.study, plan.layout
    metrics = gather_metrics(plan.comparisons)
    write_table(layout.metrics, metrics, {"table": "metrics", "parameters": study.source})
    write_csv(layout.metrics_csv, metrics.to_pandas(use_threads=False))
    manifest = stamped({"configuration": study.source, "files": study.files})
    write_text(layout.manifest, json.dumps(manifest, indent=1))
