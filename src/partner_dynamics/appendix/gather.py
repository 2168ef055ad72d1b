"""Gathers the appendix's evidence from a finished study."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd

from partner_dynamics.appendix import paper
from partner_dynamics.appendix.claims.evidence import Evidence, Runs
from partner_dynamics.appendix.contents import THEORY_TABLES
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.store import results
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.study_tables import read_frame


def stored_runs(
    scenarios: Iterable[Scenario], codes: Mapping[str, str], long: bool = False
) -> Runs:
    """Returns the stored results of the long runs if `long`, and else of all other scenarios."""
    return {
        (_model(scenario), method): results.read(scenario, method, code=codes[method])
        for scenario in scenarios
        for method in scenario.methods
        if long == (scenario.times != paper.times(scenario.model))
    }


def gather_evidence(
    layout: Layout,
    scenarios: Iterable[Scenario],
    codes: Mapping[str, str],
    experiments: Mapping[Scenario, str],
) -> Evidence:
    tables = {name: read_frame(layout.theory(name), name) for name in THEORY_TABLES}
    tables["derivation"] = pd.DataFrame(json.loads(Path(layout.derivation).read_bytes()))
    groups = read_frame(layout.metrics, "metrics").groupby(["experiment", "scenario"])
    metrics = {_model(s): groups.get_group((name, s.name)) for s, name in experiments.items()}
    return Evidence(
        tables, stored_runs(scenarios, codes), stored_runs(scenarios, codes, True), metrics
    )


def _model(scenario: Scenario) -> ModelSpec:
    """Returns the scenario's model at the paper's N, by which the checks look up results."""
    return replace(scenario.model, agents=paper.AGENTS)
