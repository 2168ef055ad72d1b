"""Derives the tables of Appendix A, and writes them as LaTeX."""

import json

from partner_dynamics.appendix import derivation_tables
from partner_dynamics.appendix.symbolic.comparison import compare, compare_steps
from partner_dynamics.store.files import write_text
from partner_dynamics.store.layout import Layout


def run(layout: Layout) -> None:
    cells = compare()
    for name, table in derivation_tables.arrange(cells).items():
        write_text(layout.table(name), derivation_tables.latex(name, table))
    write_text(layout.derivation, json.dumps(cells, indent=1))
    write_text(layout.coefficients, json.dumps(compare_steps(), indent=1))
