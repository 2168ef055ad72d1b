"""Draws the appendix's own figures."""

from typing import Any

from partner_dynamics.appendix.gather import gather_evidence
from partner_dynamics.appendix.plots import FIGURES, drawn
from partner_dynamics.report.figures import style
from partner_dynamics.store.files import atomic
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import write_csv


def run(layout: Layout, **sources: Any) -> None:
    evidence = gather_evidence(layout, **sources)
    with style.context():
        for name, draw in FIGURES.items():
            figure = draw(evidence)
            with atomic(layout.appendix_figure(name)) as file:
                style.save(figure, file, "pdf")
            write_csv(layout.appendix_figure(name, "csv"), drawn(figure))
