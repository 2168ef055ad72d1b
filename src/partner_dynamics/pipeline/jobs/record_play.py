"""Lets each scenario's agents play at the last snapshot, and summarises their partnerships."""

import json

from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.methods.trajectory import Simulation
from partner_dynamics.play import survival
from partner_dynamics.store import results
from partner_dynamics.store.files import write_text


def run(experiment: str, scenarios: list[Scenario], codes: dict[str, str], output: str) -> None:
    rows, notes = [], list[str]()
    for scenario in scenarios:
        agents = results.read(scenario, "agents", code=codes["agents"])
        assert isinstance(agents, Simulation)
        summary = survival.of_simulation(scenario.model, agents, -1, (scenario.root_seed, 0))
        labels = {"experiment": experiment, "scenario": scenario.name}
        table = summary.reset_index().astype(object)
        rows += [labels | row for row in table.where(table.notna(), None).to_dict("records")]
        notes += survival.shortfalls(scenario.model, agents, -1, summary)
    tables = {"partnerships": rows, "notes": [{"experiment": experiment, "text": n} for n in notes]}
    write_text(output, json.dumps(tables, allow_nan=False))
