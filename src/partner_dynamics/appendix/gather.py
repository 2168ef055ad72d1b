"""Gathers the appendix's evidence from a finished study."""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import pandas as pd

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.claims.evidence import Evidence
from partner_dynamics.appendix.contents import THEORY_TABLES
from partner_dynamics.store import results
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.tables import read_frame
from partner_dynamics.studies.study import Scenario


def gather_evidence(layout: Layout, scenarios: Iterable[Scenario]) -> Evidence:
    tables = {name: read_frame(layout.theory(name), name) for name in THEORY_TABLES}
    tables["derivation"] = pd.DataFrame(json.loads(Path(layout.derivation).read_bytes()))
    runs = {
        (replace(scenario.model, agents=paper.AGENTS), method): results.read(scenario, method)
        for scenario in scenarios
        for method in scenario.methods
    }
    return Evidence(tables, runs)
