"""The units that are computed and stored, and their paths."""

from pathlib import Path
from typing import NamedTuple

from partner_dynamics.inputs.study_spec import Scenario

SCENARIOS = "results/scenarios"
TABLES = ("snapshots", "series")


class Task(NamedTuple):
    """The unit that is computed and stored: one solve, or one replicate."""

    scenario: Scenario
    method: str
    replicate: int

    @property
    def folder(self) -> str:
        """The task's folder within the store. Replicates share one."""
        scenario = self.scenario
        population = f"agents_N{scenario.model.agents}_root{scenario.root_seed}"
        return f"{scenario.folder}/{population if self.method == 'agents' else self.method}"

    def path(self, table: str, suffix: str = ".parquet") -> str:
        name = f"{table}/{self.replicate:05}" if self.method == "agents" else table
        return f"{SCENARIOS}/{self.folder}/{name}{suffix}"

    @property
    def key(self) -> str:
        return self.path("snapshots")


def tasks_of(scenario: Scenario, method: str) -> list[Task]:
    return [Task(scenario, method, i) for i in range(scenario.replicates(method))]


def count_stored(scenario: Scenario, root: Path) -> int:
    tasks = (task for method in scenario.methods for task in tasks_of(scenario, method))
    return sum((root / task.key).exists() for task in tasks)
