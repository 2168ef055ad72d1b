"""Which solver a method uses for a model, what the solve costs, and which models it refuses.

Costs are rough scaling laws for a 2.4 GHz core. They size jobs, and never change a result.
"""

import math
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

from partner_dynamics.episode.by_particles.particle_episode import rounds_followed
from partner_dynamics.episode.by_types.moments import distinct_updates
from partner_dynamics.episode.by_types.type_episode import behavioural_kinds, pairs_of_types
from partner_dynamics.episode.pair_states import pair_states
from partner_dynamics.learners.discontinuities import boundaries
from partner_dynamics.model.initial import Dirac
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import states

MAX_MAPPED = 1e6  # episodes of the synchronous jump equation, which takes each in turn
MAX_TYPES = 4e9  # bytes for the distribution of pairs of types
MAX_AUTOMATON_STATES = 2000  # of all groups together, since each two must be explored
MAX_SYSTEMS = 2e9  # bytes for the linear systems of persistent pairs


class Solver(NamedTuple):
    """One way to compute a method. `seconds` and `refusal` take a model and its last time."""

    name: str  # an equation's function in its package, or the class of a simulated population
    seconds: Callable[[ModelSpec, float], float]  # of one solve, or of one replicate
    megabytes: Callable[[ModelSpec], float]
    refusal: Callable[[ModelSpec, float], str | None] = lambda model, end: None


def solver_of(method: str, model: ModelSpec) -> Solver:
    """Returns the solver for a model that the method supports."""
    if method == "agents":
        return PAPER_KERNEL if model.is_paper_model else GENERAL_KERNEL
    if method == "fpe":
        return FINITE_VOLUMES
    if method == "jump":
        return SYNCHRONOUS_MAP if model.is_paired else MASTER_EQUATION
    if model.has_selection or model.newcomers_differ:
        return REPLICATOR
    return PARTICLES if _needs_particles(model) else CHARACTERISTICS


def _needs_particles(model: ModelSpec) -> bool:
    """Whether the mean dynamics need particles, or are quicker by them, as with many rules."""
    if not model.is_one_dimensional or not model.anyone_learns:
        return True
    if any(boundaries(member.learning) for member in model.members):
        return False
    # This threshold must not move: particles store more columns, so it would change stored results.
    types, count = model.rounds + 1, len(pair_states(model))
    learners = 36 * distinct_updates(model) * len(behavioural_kinds(model)) * types**2
    size = learners * (count + 1) ** 2 + count * pairs_of_types(model)
    return bool(model.groups) and size > 2.5e7


# Simulations cost in proportion to the rounds that agents play, and to the states that they update.


def _paper_kernel_seconds(model: ModelSpec, end: float) -> float:
    per_round = 8e-9 * (1 + 60 / model.agents)  # a small population fills no vector
    return 0.005 + end * model.agents * (per_round * model.rounds + 3e-7 * model.turnover)


def _general_kernel_seconds(model: ModelSpec, end: float) -> float:
    per_round, rows = 1.2e-8 if model.is_paired else 3e-8, len(states(model))
    per_episode = per_round * (model.rounds + rows / 2) + 3e-7 * model.turnover
    uncached = 1 / (1 + 2e5 / (model.agents * rows))  # the share of reads that miss the cache
    return 0.005 + end * model.agents * per_episode * (1 + uncached)


def _general_kernel_megabytes(model: ModelSpec) -> float:
    rows = len(states(model)) + 4  # with those of a response or a rule
    return 1e-6 * model.agents * (2 * model.rounds + 300 * rows)


# Solvers on a grid cost a constant for each group that learns, and then the moments of its update.


def _on_a_grid(constant: float, moments: Callable[[int], float]) -> Callable[..., float]:
    """Returns the function that estimates the seconds of a solver on a grid.

    `moments(H)` is the cost of the moments for one kind of learner with one kind of partner.
    """

    def seconds(model: ModelSpec, end: float) -> float:
        learning = sum(member.learns for member in model.members)
        kinds = distinct_updates(model) * len(behavioural_kinds(model))
        pools = 2.5e-6 * model.rounds * pairs_of_types(model) * model.is_paired
        return (
            0.01 * len(model.members) + learning * constant + kinds * moments(model.rounds) + pools
        )

    return seconds


def _types_bytes(model: ModelSpec) -> int:
    """Returns the memory for the distribution of pairs of types, in this round and the next."""
    return 16 * pairs_of_types(model)


def _grid_megabytes(model: ModelSpec) -> float:
    return 200 + 2e-6 * _types_bytes(model)


def _grid_refusal(model: ModelSpec, end: float) -> str | None:
    if (size := _types_bytes(model)) > MAX_TYPES:
        return f"so many rounds and different groups need {size / 1e9:,.0f} GB of memory"
    return _missing_limit(model, end)


def _too_many_episodes(model: ModelSpec, end: float) -> str | None:
    if end > MAX_MAPPED:
        return f"t = {end:g} is past its limit of {MAX_MAPPED:,.0f} under {model.matching} matching"
    return None


# Particles cost the square of their number in each evaluation of the rate.


def particles(model: ModelSpec) -> int:
    """Returns the number of particles in a typical solve.

    A population that splits needs a few times as many.
    """
    parts = [part for member in model.members for d in member.initials for part, _ in d.parts]
    return sum(1 if isinstance(part, Dirac) else 48 for part in parts)


def _particles_seconds(model: ModelSpec, end: float) -> float:
    rate = max((member.learning_rate for member in model.members if member.learns), default=0)
    learned = rate * model.rounds * end
    count = particles(model) * min(1 + learned / 2000, 2.5)  # in time, neighbours move apart
    pairs = count**2 * model.rounds * len(pair_states(model))
    evaluations = 3 + min(200 * math.sqrt(learned), 30_000)
    return evaluations * (3e-4 + 3e-5 * model.rounds + 1e-4 * len(model.members) + 9e-9 * pairs)


def _replicator_seconds(model: ModelSpec, end: float) -> float:
    return 0.1 + 500 * (3e-4 + 1e-7 * particles(model) ** 2 * rounds_followed(model))


def _particles_megabytes(model: ModelSpec) -> float:
    pairs = (3 * particles(model)) ** 2 * (model.rounds + 20) * len(pair_states(model))
    return 200 + min(8e-6 * pairs, 2000) + 2e-6 * _systems_bytes(model)


def why_too_many_states(model: ModelSpec) -> str | None:
    """Returns why the pairs of the model's automata are too many for particles, or None."""
    count = sum(len(member.automaton.plays) for member in model.members if member.automaton)
    if count > MAX_AUTOMATON_STATES:
        return (
            f"its automata have {count:,} states in all, past its limit of {MAX_AUTOMATON_STATES:,}"
        )
    if model.has_automata and (size := _systems_bytes(model)) > MAX_SYSTEMS:
        return (
            f"a pair of its automata can be in {len(pair_states(model)):,} states, which needs "
            f"{size / 1e9:,.0f} GB of memory"
        )
    return None


def _systems_bytes(model: ModelSpec) -> int:
    recurrent = len(pair_states(model)) - pair_states(model).first_recurrent
    return 8 * (recurrent * particles(model)) ** 2 * (model.matching == "persistent")


def _particles_refusal(model: ModelSpec, end: float) -> str | None:
    return why_too_many_states(model) or _missing_limit(model, end)


def _missing_limit(model: ModelSpec, end: float) -> str | None:
    """Returns any reason why the model has no limit for N → ∞. With a `breakup` it always has."""
    has_invader = 0 in model.shares and not model.mutation
    if model.breakup or not (model.matching == "persistent" or (model.is_paired and has_invader)):
        return None
    # Imported by name, so that it does not count as part of the other methods' code.
    return import_module("partner_dynamics.methods.mean.particle_system").missing_limit(model)


PAPER_KERNEL = Solver("PaperPopulation", _paper_kernel_seconds, lambda model: 0)
GENERAL_KERNEL = Solver("Population", _general_kernel_seconds, _general_kernel_megabytes)
FINITE_VOLUMES = Solver(
    "solve", _on_a_grid(0.15, lambda h: 0.015 * h + 2e-5 * h**3), _grid_megabytes, _grid_refusal
)
CHARACTERISTICS = Solver(
    "solve_by_characteristics",
    _on_a_grid(0.1, lambda h: 0.005 * h + 7e-6 * h**3),
    _grid_megabytes,
    _grid_refusal,
)
PARTICLES = Solver(
    "solve_by_particles", _particles_seconds, _particles_megabytes, _particles_refusal
)
REPLICATOR = Solver(
    "solve_replicator", _replicator_seconds, _particles_megabytes, _particles_refusal
)
MASTER_EQUATION = Solver(
    "solve_master_equation", lambda model, end: 0.1 * 3**model.rounds, lambda model: 1000
)
SYNCHRONOUS_MAP = Solver(
    "solve_synchronous_map",
    lambda model, end: 0.1 * 3**model.rounds * (1 + 1e-3 * end),
    lambda model: 1000,
    _too_many_episodes,
)
