"""Checks the paper's claims."""

from typing import Any

from partner_dynamics.appendix.claims.verdicts import judge
from partner_dynamics.appendix.gather import gather_evidence
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.tables import write_csv


def run(layout: Layout, **sources: Any) -> None:
    write_csv(layout.claims, judge(gather_evidence(layout, **sources)))
