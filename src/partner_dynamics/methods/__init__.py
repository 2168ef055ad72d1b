"""How does a population evolve? `METHODS` lists the four ways, and each has a folder.

All give a `trajectory`. The equations share `refinement` and `convergence`, and some of them
`time_stepping`, `finite_volumes` and turnover's `birth_death`. `applicability` says which learners
they serve, and `model_warnings` where a result may mislead. A method loads on first use, so
planning a run imports none.
"""

import math
from collections.abc import Callable, Collection, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from partner_dynamics.episode.by_types.moments import distinct_updates
from partner_dynamics.episode.by_types.type_episode import pairs_of_types, temperaments_of
from partner_dynamics.errors import InputError, warn
from partner_dynamics.keys import MAX_ROUNDS
from partner_dynamics.learners.discontinuities import boundaries
from partner_dynamics.methods import model_warnings
from partner_dynamics.methods.applicability import against_fpe, against_jump, against_mean
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.states import PairStates


class Method(NamedTuple):
    title: str
    max_rounds: int
    seconds: Callable[[int], float]  # by H: of an episode for agents, else of a solve
    suits: Callable[[ModelSpec], bool] = lambda model: True  # the population, whatever its learners
    against: Callable[[ModelSpec], str | None] = lambda member: None  # one group's learner

    def serves(self, model: ModelSpec) -> bool:
        return self.suits(model) and not any(map(self.against, model.members))


def _has_jumps(model: ModelSpec) -> bool:
    return model.has_theory and not (model.groups or model.has_frictions or model.turnover)


def _has_mean(model: ModelSpec) -> bool:
    return not (model.turnover and model.anyone_learns)


def needs_particles(model: ModelSpec) -> bool:
    """Whether `mean` goes by particles. They are also quicker with many rules or no learner."""
    if not model.has_theory or not model.anyone_learns:
        return True
    if any(boundaries(member.learning) for member in model.members):
        return False
    # A line that stays where it is, since particles store more columns.
    types, states = model.rounds + 1, len(PairStates(model))
    learners = 36 * distinct_updates(model) * len(temperaments_of(model)) * types**2
    size = learners * (states + 1) ** 2 + states * pairs_of_types(model)
    return bool(model.groups) and size > 2.5e7


def types_bytes(model: ModelSpec) -> int:
    """Who is with whom, in this round and the next."""
    return 16 * pairs_of_types(model)


METHODS = {
    "agents": Method("Agents", MAX_ROUNDS, lambda h: 8e-9 * h),
    "fpe": Method(
        "Fokker-Planck",
        MAX_ROUNDS,
        lambda h: 0.15 + 0.015 * h + 2e-5 * h**3,
        lambda m: m.has_theory,
        against_fpe,
    ),
    "mean": Method(
        "Mean dynamics",
        MAX_ROUNDS,
        lambda h: 0.1 + 0.005 * h + 7e-6 * h**3,
        _has_mean,
        against_mean,
    ),
    "jump": Method("Jump equation", 5, lambda h: 0.1 * 3**h, _has_jumps, against_jump),
}
MAX_MAPPED = 1e6  # episodes of the synchronous jump equation, which takes each in turn
MAX_TYPES = 4e9  # bytes


def module(method: str) -> str:
    return f"{__name__}.{method}"


def _unserved(method: str, model: ModelSpec) -> list[str]:
    """The settings that the method would refuse even in the paper's model."""

    def is_refused(key: str, value: Any) -> bool:
        return not METHODS[method].serves(ModelSpec(**{key: value}))

    settings = [s for m in model.members for s in ({"rule": m.rule} | m.beyond).items()]
    causes = [f"{key}: {value}" for key, value in dict.fromkeys(settings) if is_refused(key, value)]
    return causes or ["groups"]


def obstacle(method: str, model: ModelSpec, end: float) -> str | None:
    for member in model.members if METHODS[method].suits(model) else ():
        if not isinstance(member.learner, str) and (reason := METHODS[method].against(member)):
            return f"it does not serve the learner {member.learner}, for {reason}"
    if method == "mean" and not _has_mean(model):
        return "it serves turnover only where nobody learns"
    if not METHODS[method].serves(model):
        return f"it does not serve {', '.join(_unserved(method, model))}"
    if model.rounds > (limit := METHODS[method].max_rounds):
        return f"rounds: {model.rounds} is past its limit of {limit}"
    by_types = method == "fpe" or (method == "mean" and not needs_particles(model))
    if by_types and (size := types_bytes(model)) > MAX_TYPES:
        return f"so many rounds and different groups need {size / 1e9:,.0f} GB for their types"
    has_invader = 0 in model.shares and not model.mutation
    may_lack_limit = model.matching == "persistent" or (model.is_paired and has_invader)
    is_in_doubt = method != "agents" and may_lack_limit and not model.breakup
    if is_in_doubt and (cause := model_warnings.particle_system().missing_limit(model)):
        return cause
    if method == "jump" and model.is_paired and end > MAX_MAPPED:
        return f"t = {end:g} is past its limit of {MAX_MAPPED:,.0f} under {model.matching} matching"
    return None


def check_method(
    method: str,
    model: ModelSpec,
    times: Sequence[float],
    by_shares: bool = True,
    is_resumed: bool = False,
) -> None:
    """`by_shares` says whether agents start in the model's shares."""
    if cause := obstacle(method, model, times[-1]):
        able = " or ".join(name for name in METHODS if not obstacle(name, model, times[-1]))
        raise InputError(f"the method '{method}' cannot run this: {cause}; use {able}")
    if method == "agents" and by_shares and not is_resumed:
        check_sizes(model, model.names)
    for message in model_warnings.of_run(method, model, times, is_resumed):
        warn(message)


def check_sizes(model: ModelSpec, names: Collection[str]) -> None:
    for name, share, size in zip(model.names, model.shares, model.sizes, strict=True):
        if share and not size and name in names:
            raise InputError(
                f"groups: {name}: a share of {share:g} is none of {model.agents:,} agents; give "
                f"{math.ceil(1 / share):,} agents or more, or share 0 for a rare invader"
            )


def solve(
    method: str, model: ModelSpec, times: Sequence[float], progress: Progress | None = None
) -> Solution:
    """Evolve an infinite population by any method but `agents`."""
    check_method(method, model, times)
    return import_module(module(method)).solve(model, times, progress)
