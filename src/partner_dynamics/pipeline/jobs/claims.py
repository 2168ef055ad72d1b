"""Checks the paper's claims."""

from partner_dynamics.analysis.claims.verdicts import judge
from partner_dynamics.pipeline.evidence import gather_evidence
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.pipeline.tables import write_csv


def run(plan: Plan) -> None:
    write_csv(plan.layout.claims, judge(gather_evidence(plan)))
