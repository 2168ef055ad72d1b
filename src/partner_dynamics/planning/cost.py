"""Rough costs of a run's jobs. They size jobs and resources, and never change a result.

The cost of a solve or a replicate is estimated by its solver, in `methods/solvers.py`.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from partner_dynamics.analysis.behaviour import is_sampled
from partner_dynamics.inputs.storage_limits import result_bytes, scenario_bytes
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.methods.solvers import particles, solver_of
from partner_dynamics.play import amount
from partner_dynamics.store.tasks import Task

FIGURE_SECONDS = 4.0  # to draw one experiment's figures


def episodes(task: Task) -> int:
    scenario = task.scenario
    return scenario.model.episodes(scenario.times[-1]) if task.method == "agents" else 0


def task_bytes(task: Task) -> int:
    return result_bytes(task.scenario, task.method)


def seconds(task: Task) -> float:
    """Estimates the time to compute a task, and to write its files."""
    model, end = task.scenario.model, task.scenario.times[-1]
    return solver_of(task.method, model).seconds(model, end) + 1e-8 * task_bytes(task)


def _megabytes(task: Task) -> float:
    model = task.scenario.model
    return solver_of(task.method, model).megabytes(model) + 6e-6 * task_bytes(task)


def comparison_seconds(scenario: Scenario) -> float:
    """Estimates the time to read a scenario's results, and measure each group in each snapshot."""
    model = scenario.model
    snapshots = sum(map(scenario.replicates, scenario.methods)) * len(scenario.times)
    is_played = "agents" in scenario.methods and is_sampled(model)
    per_round = 1e-3 * min(len(model.members), 10) if is_played else 2e-5 + 3e-9 * model.rounds**2
    per_snapshot = model.rounds * per_round + 5e-4 * len(model.groups)
    return 0.01 + 5e-8 * scenario_bytes(scenario) + snapshots * per_snapshot


def play_seconds(scenario: Scenario) -> float:
    """Estimates the time in which a scenario's agents play for the table of partnerships."""
    per_replicate = 0.02 + 3e-6 * scenario.model.agents + 8e-6 * _rows_of_play(scenario)
    return scenario.seeds * per_replicate


def _rows_of_play(scenario: Scenario) -> int:
    return amount.rows_of(scenario.model, amount.enough_episodes(scenario.model, scenario.seeds))


def search_seconds(scenario: Scenario) -> float:
    """Estimates the time to search for a scenario's equilibria."""
    model = scenario.model
    if model.anyone_learns:
        return 4 * len(model.members) * solver_of("fpe", model).seconds(model, 0)
    return 0.3 + 2e-3 * particles(model) ** 2


def job_seconds(total: float) -> float:
    """Returns a job's target length: long beside its start-up, and longer in a large sweep."""
    return max(8.0, math.sqrt(total))


class Needs(NamedTuple):
    """A job's estimated time and memory. Its requests to a cluster grow with each retry."""

    seconds: float
    megabytes: float

    @classmethod
    def of_tasks(cls, tasks: Sequence[Task]) -> "Needs":
        return cls(sum(map(seconds, tasks)), max(map(_megabytes, tasks)))

    @classmethod
    def of_comparison(cls, scenarios: Sequence[Scenario]) -> "Needs":
        largest = max(scenario_bytes(s) * (1 + 6 / len(s.times)) for s in scenarios)
        return cls(sum(map(comparison_seconds, scenarios)), 200 + 1e-6 * largest)

    @classmethod
    def of_play(cls, scenarios: Sequence[Scenario]) -> "Needs":
        largest = max(
            scenario_bytes(s) + amount.bytes_of(s.model, _rows_of_play(s)) for s in scenarios
        )
        return cls(sum(map(play_seconds, scenarios)), 200 + 1e-6 * largest)

    def minutes(self, attempt: int) -> int:
        return math.ceil(5 + 4 * self.seconds / 60) * 2 ** (attempt - 1)

    def memory(self, attempt: int) -> int:
        """Returns the MB to request, with room for the Snakemake processes around a cluster job."""
        return math.ceil(800 + self.megabytes) * attempt
