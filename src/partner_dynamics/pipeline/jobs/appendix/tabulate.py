"""Computes the theory's tables."""

from functools import partial

import pandas as pd

from partner_dynamics.appendix.gather import stored_runs
from partner_dynamics.appendix.theory.catalogue import TABLES
from partner_dynamics.appendix.theory.printed_variances import slip_effect
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.model.game import RULES
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import write_frame


def run(layout: Layout, scenarios: list[Scenario], codes: dict[str, str]) -> None:
    tables = TABLES | {"slip_effect": partial(slip_effect, stored=stored_runs(scenarios, codes))}
    for name, rows in tables.items():
        write_frame(layout.theory(name), pd.DataFrame(rows(RULES)), {"table": name})
