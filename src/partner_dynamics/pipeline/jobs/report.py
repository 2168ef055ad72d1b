"""Writes the study's web page, and its findings in a few lines."""

import csv
import json
from pathlib import Path
from typing import Any

from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.pipeline.jobs import provenance
from partner_dynamics.report.documents import Contents, findings, html
from partner_dynamics.store.files import read_header, write_text
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import compared, read_frame


def contents(
    layout: Layout,
    suffix: str,
    experiments: dict[str, list[Scenario]],
    has_claims: bool,
    has_equilibria: bool,
    with_partnerships: tuple[str, ...],
    source: dict[str, Any],
    completion_records: list[str],
    comparisons: list[str],
    episodes: int,
) -> Contents:
    claims = []
    if has_claims:
        with open(layout.claims, encoding="utf-8", newline="") as file:
            claims = list(csv.DictReader(file))
    notes = read_header(layout.summary("partnerships"))["notes"] if with_partnerships else []
    return Contents(
        study=layout.study,
        metrics=read_frame(layout.metrics, "metrics"),
        groups=read_frame(layout.summary("groups"), "groups"),
        cautions=[row for part in compared(comparisons, "cautions") for row in part],
        experiments=experiments,
        figure=lambda path: Path(layout.figure(path, suffix)).read_bytes(),
        claims=claims,
        equilibrium_notes=json.loads(Path(layout.equilibrium_notes).read_bytes())
        if has_equilibria
        else {},
        partnership_notes={
            name: [note["text"] for note in notes if note["experiment"] == name]
            for name in with_partnerships
        },
        provenance=provenance.facts(completion_records, episodes),
        configuration=provenance.configuration(source),
    )


def run(layout: Layout, **outline: Any) -> None:
    document = contents(layout, "png", **outline)
    write_text(layout.report, html(document))
    write_text(layout.findings, findings(document))
