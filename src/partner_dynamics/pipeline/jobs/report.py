"""Writes the study's web page."""

import csv
from pathlib import Path

from partner_dynamics.pipeline import provenance
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.report.documents import Contents, html
from partner_dynamics.store.files import write_text
from partner_dynamics.store.tables import read_frame
from partner_dynamics.studies.study import file_name


def contents(plan: Plan, suffix: str) -> Contents:
    study, layout = plan.study, plan.layout
    claims = []
    if study.appendix:
        with open(layout.claims, encoding="utf-8", newline="") as file:
            claims = list(csv.DictReader(file))
    return Contents(
        study=study.name,
        metrics=read_frame(layout.metrics, "metrics"),
        figures={
            name: Path(layout.figure(file_name(name), suffix)).read_bytes()
            for name in study.experiments
        },
        seeds={name: scenarios[0].seeds for name, scenarios in study.experiments.items()},
        claims=claims,
        provenance=provenance.facts(plan),
        configuration=provenance.configuration(plan),
    )


def run(plan: Plan) -> None:
    write_text(plan.layout.report, html(contents(plan, "png")))
