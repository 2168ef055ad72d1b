"""Checks the paper's claims."""

from typing import Any

from partner_dynamics.appendix.claims.verdicts import judge
from partner_dynamics.appendix.gather import gather_evidence
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import write_csv, write_frame


def run(layout: Layout, **sources: Any) -> None:
    evidence = gather_evidence(layout, **sources)
    write_frame(layout.theory("fidelity"), evidence.fidelity, {"table": "fidelity"})
    write_csv(layout.claims, judge(evidence))
