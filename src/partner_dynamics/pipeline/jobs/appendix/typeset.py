"""Typesets the appendix."""

import json
from pathlib import Path
from typing import Any

from partner_dynamics.appendix.contents import APPENDIX_FIGURES
from partner_dynamics.appendix.pdf import appendix
from partner_dynamics.pipeline.jobs.report import contents
from partner_dynamics.store.files import atomic
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import read_frame


def run(layout: Layout, **outline: Any) -> None:
    pdf = appendix(
        contents(layout, "pdf", **outline),
        cells=json.loads(Path(layout.derivation).read_bytes()),
        steps=json.loads(Path(layout.coefficients).read_bytes()),
        theory=lambda name: read_frame(layout.theory(name), name),
        figures={n: Path(layout.appendix_figure(n)).read_bytes() for n in APPENDIX_FIGURES},
    )
    with atomic(layout.appendix) as file:
        file.write(pdf)
