"""Joins the comparisons into the study's tables, and writes the study's manifest."""

from typing import Any

from partner_dynamics.store import manifest
from partner_dynamics.store.files import write_table
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import gather, write_csv


def run(layout: Layout, study: dict[str, Any], comparisons: list[str]) -> None:
    for name in ("metrics", "groups", "policies"):
        table, header = (
            gather(comparisons, name),
            {"table": name, "parameters": study["configuration"]},
        )
        write_table(layout.summary(name), table, header)
        write_csv(layout.summary(name, "csv"), table.to_pandas(use_threads=False))
    manifest.write(layout.manifest, study)
