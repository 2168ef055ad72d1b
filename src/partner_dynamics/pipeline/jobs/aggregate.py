"""Joins the comparisons into the study's metrics, and records what the study was."""

from typing import Any

from partner_dynamics.store import manifest
from partner_dynamics.store.files import write_table
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.tables import gather_metrics, write_csv


def run(layout: Layout, asked: dict[str, Any], comparisons: list[str]) -> None:
    metrics = gather_metrics(comparisons)
    write_table(layout.metrics, metrics, {"table": "metrics", "parameters": asked["configuration"]})
    write_csv(layout.metrics_csv, metrics.to_pandas(use_threads=False))
    manifest.write(layout.manifest, asked)
