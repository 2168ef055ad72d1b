"""The scenarios that the appendix draws on."""

from dataclasses import replace

from partner_dynamics.appendix import paper
from partner_dynamics.inputs.study_spec import Scenario, StudySpec


def simulated(study: StudySpec) -> dict[Scenario, str]:
    """Returns the study's largest simulation of each paper scenario, with its experiment's name."""
    largest = {}
    named = [(s, name) for name, scenarios in study.experiments.items() for s in scenarios]
    for scenario, name in sorted(named, key=lambda pair: (pair[0].model.agents, pair[0].seeds)):
        model = replace(scenario.model, agents=paper.AGENTS)
        is_from_paper = model in paper.SIMULATED and scenario.times == paper.times(model)
        if is_from_paper and "agents" in scenario.methods:
            largest[model] = replace(scenario, methods=("agents",)), name
    return dict(largest.values())


def appendix_scenarios(study: StudySpec) -> list[Scenario]:
    """Returns the solves that the appendix adds, and the simulations it takes from the study."""
    if not study.appendix:
        return []
    solved = [
        Scenario(model, paper.times(model), methods) for model, methods in paper.SOLVES.items()
    ]
    solved += [Scenario(model, paper.long_times(model), (m,)) for model, m in paper.LONG_SOLVES]
    return [*solved, *simulated(study)]


def all_scenarios(study: StudySpec) -> list[Scenario]:
    """Returns all scenarios that a run of the study stores, including those of the appendix."""
    return study.scenarios + appendix_scenarios(study)
