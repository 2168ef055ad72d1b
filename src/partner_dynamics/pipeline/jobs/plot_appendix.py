"""Draws the appendix's own figures."""

from typing import Any

from partner_dynamics.appendix.figures import FIGURES
from partner_dynamics.appendix.gather import gather_evidence
from partner_dynamics.report import style
from partner_dynamics.store.files import atomic
from partner_dynamics.store.layout import Layout


def run(layout: Layout, **sources: Any) -> None:
    evidence = gather_evidence(layout, **sources)
    with style.context():
        for name, draw in FIGURES.items():
            with atomic(layout.appendix_figure(name)) as file:
                style.save(draw(evidence), file, "pdf")
