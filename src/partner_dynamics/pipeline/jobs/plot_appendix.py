"""Draws the appendix's own figures."""

from partner_dynamics.appendix.figures import FIGURES
from partner_dynamics.appendix.gather import gather_evidence
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.report import style
from partner_dynamics.store.files import atomic


def run(plan: Plan) -> None:
    evidence = gather_evidence(plan.layout, plan.evidence)
    with style.context():
        for name, draw in FIGURES.items():
            with atomic(plan.layout.appendix_figure(name)) as file:
                style.save(draw(evidence), file, "pdf")
