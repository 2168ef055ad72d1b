"""Joins the comparisons into the study's tables, and writes the study's manifest."""

from collections.abc import Mapping, Sequence
from typing import Any

from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.store import manifest
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import gather, write_summary


def run(
    layout: Layout,
    study: dict[str, Any],
    experiments: Mapping[str, Sequence[Scenario]],
    comparisons: list[str],
) -> None:
    for name in ("metrics", "groups", "policies"):
        header = {"table": name, "parameters": study["configuration"]}
        write_summary(layout, gather(comparisons, name), header, experiments)
    manifest.write(layout.manifest, study)
