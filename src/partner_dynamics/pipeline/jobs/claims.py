"""Checks the paper's claims."""

from partner_dynamics.appendix.claims.verdicts import judge
from partner_dynamics.appendix.gather import gather_evidence
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.store.tables import write_csv


def run(plan: Plan) -> None:
    write_csv(plan.layout.claims, judge(gather_evidence(plan.layout, plan.evidence)))
