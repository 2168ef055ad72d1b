"""Typesets the appendix."""

import json
from pathlib import Path

from partner_dynamics.pipeline.files import atomic
from partner_dynamics.pipeline.jobs.report import contents
from partner_dynamics.pipeline.layout import APPENDIX_FIGURES
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.pipeline.tables import read_frame
from partner_dynamics.report.documents import appendix


def run(plan: Plan) -> None:
    layout = plan.layout
    pdf = appendix(
        contents(plan, "pdf"),
        cells=json.loads(Path(layout.derivation).read_bytes()),
        theory=lambda name: read_frame(layout.theory(name), name),
        figures={n: Path(layout.appendix_figure(n)).read_bytes() for n in APPENDIX_FIGURES},
    )
    with atomic(layout.appendix) as file:
        file.write(pdf)
