"""The scenarios that the appendix draws on."""

from dataclasses import replace

from partner_dynamics.appendix import paper
from partner_dynamics.studies.study import Scenario, Study


def appendix_scenarios(study: Study) -> list[Scenario]:
    """The appendix's own solves, and the study's largest simulation of each paper scenario."""
    if not study.appendix:
        return []
    simulated = {}
    for scenario in sorted(study.scenarios, key=lambda s: (s.model.agents, s.seeds)):
        model = replace(scenario.model, agents=paper.AGENTS)
        is_papers = model in paper.SIMULATED and scenario.times == paper.times(model)
        if is_papers and "agents" in scenario.methods:
            simulated[model] = replace(scenario, methods=("agents",))
    solved = [
        Scenario(model, paper.times(model), methods) for model, methods in paper.SOLVES.items()
    ]
    return [*solved, *simulated.values()]
