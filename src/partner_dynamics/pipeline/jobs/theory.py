"""Computes the theory's tables."""

import pandas as pd

from partner_dynamics.appendix.theory import TABLES
from partner_dynamics.model.game import RULES
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.store.tables import write_frame


def run(plan: Plan) -> None:
    for name, rows in TABLES.items():
        write_frame(plan.layout.theory(name), name, pd.DataFrame(rows(RULES)))
