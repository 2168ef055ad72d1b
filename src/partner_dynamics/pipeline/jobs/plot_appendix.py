"""Draws the appendix's own figures."""

from partner_dynamics.pipeline.evidence import gather_evidence
from partner_dynamics.pipeline.files import atomic
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.report import style
from partner_dynamics.report.theory_figures import FIGURES


def run(plan: Plan) -> None:
    evidence = gather_evidence(plan)
    with style.context():
        for name, draw in FIGURES.items():
            with atomic(plan.layout.appendix_figure(name)) as file:
                style.save(draw(evidence), file, "pdf")
