"""Derives the tables of Appendix A, and writes them as LaTeX."""

import json

from partner_dynamics.appendix import tables
from partner_dynamics.appendix.symbolic.comparison import compare
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.store.files import write_text


def run(plan: Plan) -> None:
    cells = compare()
    for name, table in tables.arrange(cells).items():
        write_text(plan.layout.table(name), tables.latex(name, table))
    write_text(plan.layout.derivation, json.dumps(cells, indent=1))
