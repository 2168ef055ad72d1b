"""Derives the tables of Appendix A, and writes them as LaTeX."""

import json

from partner_dynamics.analysis.symbolic.comparison import compare
from partner_dynamics.pipeline.files import write_text
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.report import tables


def run(plan: Plan) -> None:
    cells = compare()
    for name, table in tables.arrange(cells).items():
        write_text(plan.layout.table(name), tables.latex(name, table))
    write_text(plan.layout.derivation, json.dumps(cells, indent=1))
