"""Gathers the appendix's evidence from a finished study."""

import json
from dataclasses import replace
from pathlib import Path

import pandas as pd

from partner_dynamics.analysis import paper
from partner_dynamics.analysis.claims.evidence import Evidence
from partner_dynamics.pipeline import store
from partner_dynamics.pipeline.layout import THEORY_TABLES
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.pipeline.tables import read_frame


def gather_evidence(plan: Plan) -> Evidence:
    layout = plan.layout
    tables = {name: read_frame(layout.theory(name), name) for name in THEORY_TABLES}
    tables["derivation"] = pd.DataFrame(json.loads(Path(layout.derivation).read_bytes()))
    runs = {
        (replace(scenario.model, agents=paper.AGENTS), method): store.read(scenario, method)
        for scenario in plan.evidence
        for method in scenario.methods
    }
    return Evidence(tables, runs)
