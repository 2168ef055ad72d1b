"""Rough costs on a 2.4 GHz core. They size jobs and resources, and never change a result."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from partner_dynamics.analysis.behaviour import is_sampled
from partner_dynamics.episode.by_particles.particle_episode import rounds_followed
from partner_dynamics.episode.by_types.moments import distinct_updates
from partner_dynamics.episode.by_types.type_episode import pairs_of_types, temperaments_of
from partner_dynamics.inputs.storage_limits import result_bytes, scenario_bytes
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.learners.discontinuities import boundaries, update_may_jump
from partner_dynamics.methods import METHODS, needs_particles, types_bytes
from partner_dynamics.methods.applicability import is_stiff
from partner_dynamics.model.initial import Dirac
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import PairStates, states
from partner_dynamics.store.tasks import Task

FIGURE_SECONDS = 4.0  # of one experiment's figures
HAZARD_SECONDS = 20.0  # that a `hazard` typically adds to a solve


def episodes(task: Task) -> int:
    scenario = task.scenario
    return scenario.model.episodes(scenario.times[-1]) if task.method == "agents" else 0


def seconds(task: Task) -> float:
    if task.method == "agents":
        return _simulation_seconds(task)
    return _solve_seconds(task) + HAZARD_SECONDS * bool(hazard(task))


def _solve_seconds(task: Task) -> float:
    model, end = task.scenario.model, task.scenario.times[-1]
    if task.method == "mean" and model.has_selection:
        return 0.1 + 500 * (3e-4 + 1e-7 * _particles(model) ** 2 * rounds_followed(model))
    if task.method == "mean" and needs_particles(model):
        return _with_particles(model, end)
    is_mapped = task.method == "jump" and model.is_paired
    return _with_types(task) * (1 + 1e-3 * end * is_mapped)


def _simulation_seconds(task: Task) -> float:
    model = task.scenario.model
    unit = METHODS["agents"].seconds(model.rounds)
    played = task.scenario.times[-1] * model.agents
    each = unit * _slowdown(model) + 3e-7 * model.turnover
    return 0.005 + played * each + task_bytes(task) * 1e-8


def hazard(task: Task) -> str | None:
    """Why a solve may take far longer than is usual for its size."""
    model, end = task.scenario.model, task.scenario.times[-1]
    learners = [member for member in model.members if member.learns]
    if task.method == "fpe" and model.has_selection and model.turnover * end > 1e6:
        return "selection goes on for over a million lifetimes"
    if task.method == "fpe" and model.turnover and any(m.learning_rate < 1e-5 for m in learners):
        return "so small a learning rate needs many cells under turnover"
    if task.method != "mean" or not end:
        return None
    if any(update_may_jump(member.learning) for member in learners):
        return "a learner's update jumps"
    if any(boundaries(member.learning) for member in learners):
        return "a learner's policy jumps"
    if any(is_stiff(member, end) and _may_flip(member) for member in learners):
        return "agents may flip one by one"
    return None


def _may_flip(member: ModelSpec) -> bool:
    """Whether its agents differ, and are so cold that returns can take them close to 0 or 1."""
    is_cold = np.ptp(member.rewards) * member.rounds > 20 * member.temperature
    return bool(is_cold) and not member.initial.is_one_strategy


def _with_types(task: Task) -> float:
    """Each group that learns has its own cells, and its moments grow with the others' variety."""
    model, seconds = task.scenario.model, METHODS[task.method].seconds
    learning = sum(member.learns for member in model.members)
    variety = len(temperaments_of(model)) * (2 if model.switching_cost else 1)
    moments = distinct_updates(model) * variety * (seconds(model.rounds) - seconds(0))
    pools = 2.5e-6 * model.rounds * pairs_of_types(model) if learning and model.is_paired else 0
    return 0.01 * len(model.members) + learning * seconds(0) + moments + pools


def _with_particles(model: ModelSpec, end: float) -> float:
    rate = max((member.learning_rate for member in model.members if member.learns), default=0)
    learned = rate * model.rounds * end
    particles = _particles(model) * min(1 + learned / 2000, 2.5)  # in time, neighbours part
    pairs = particles**2 * model.rounds * len(PairStates(model))
    evaluations = 3 + min(200 * math.sqrt(learned), 30_000)
    return evaluations * (3e-4 + 3e-5 * model.rounds + 1e-4 * len(model.members) + 9e-9 * pairs)


def _particles(model: ModelSpec) -> int:
    """The particles of a typical solve. A population that splits takes a few times as many."""
    parts = [part for member in model.members for part, _ in member.initial.parts]
    return sum(1 if isinstance(part, Dirac) else 48 for part in parts)


def _slowdown(model: ModelSpec) -> float:
    """How much slower an agent's round is than the paper's kernel in a large population."""
    if model.is_papers:
        return 1 + 60 / model.agents  # small populations leave short runs to vectorise
    playing, learning = (0.6, 0.25) if model.is_paired else (2.5, 1.2)
    playing *= 1 + 0.9 * model.members_decide + 0.9 * (len(PairStates(model)) > 1)
    playing *= 1 + 0.25 * model.has_frictions + 0.3 * (bool(model.groups) and not model.is_paired)
    if model.has_selection:  # agents are rated, and where they mingle they learn one by one
        playing, learning = playing + 0.5, max(learning, 1.2 * model.shares_change)
    elif model.is_paired:  # each group has loops of its own
        playing += 8 * len(model.groups) / model.agents
    count = len(states(model))
    uncached = 1 / (1 + 2e5 / (model.agents * count))
    return (playing + learning * count / model.rounds) * (1 + uncached)


def _megabytes(task: Task) -> float:
    model, own = task.scenario.model, {"agents": 0.0, "jump": 1000}.get(task.method, 200)
    if task.method == "agents" and not model.is_papers:
        rows = len(states(model)) + 4 * bool(model.groups)  # with those of responses and rules
        own = 1e-6 * model.agents * (2 * model.rounds + 150 * rows * (1 + model.has_selection))
    elif task.method == "mean" and needs_particles(model):
        pairs = (3 * _particles(model)) ** 2 * (model.rounds + 20) * len(PairStates(model))
        own += min(8e-6 * pairs, 2000)
    elif task.method != "agents":
        own += 2e-6 * types_bytes(model)
    return own + 6e-6 * task_bytes(task)


def task_bytes(task: Task) -> int:
    return result_bytes(task.scenario, task.method)


def comparison_seconds(scenario: Scenario) -> float:
    episodes = sum(map(scenario.replicates, scenario.methods)) * len(scenario.times)
    rounds = scenario.model.rounds
    samples = "agents" in scenario.methods and is_sampled(scenario.model)
    each = 1e-3 if samples else 2e-5 + 3e-9 * rounds**2
    groups = len(scenario.model.members)
    if groups > 1 and samples:  # small groups take more samples
        each *= min(10, 1 / min(filter(None, scenario.model.shares)))
    apart = (groups > 1) * groups * (3e-4 * episodes + 0.01 * len(scenario.times))
    return 0.01 + scenario_bytes(scenario) * 5e-8 + episodes * rounds * each + apart


def search_seconds(scenario: Scenario) -> float:
    """Of the search for its equilibria."""
    model = scenario.model
    if model.anyone_learns:
        return 4 * _with_types(Task(scenario, "fpe", 0)) * len(model.members)
    return 0.3 + 2e-3 * _particles(model) ** 2


def job_seconds(total: float) -> float:
    """How long a job should be: long against its start-up, and few in a large sweep."""
    return max(8.0, math.sqrt(total))


class Needs(NamedTuple):
    """What a job asks of a cluster. Both grow with each retry."""

    seconds: float
    megabytes: float

    @classmethod
    def of_tasks(cls, tasks: Sequence[Task]) -> "Needs":
        return cls(sum(map(seconds, tasks)), max(map(_megabytes, tasks)))

    @classmethod
    def of_comparison(cls, scenarios: Sequence[Scenario]) -> "Needs":
        largest = max(scenario_bytes(s) * (1 + 6 / len(s.times)) for s in scenarios)
        return cls(sum(map(comparison_seconds, scenarios)), 200 + 1e-6 * largest)

    def minutes(self, attempt: int) -> int:
        return math.ceil(5 + 4 * self.seconds / 60) * 2 ** (attempt - 1)

    def memory(self, attempt: int) -> int:
        """The memory in MB, with room for the Snakemake processes that wrap a cluster job."""
        return math.ceil(800 + self.megabytes) * attempt
