"""How does a population evolve? `METHODS` lists the four methods, and each has a folder.

This file says which models a method supports, and `applicability` which learners. `solvers` chooses
the solver within a method, and `model_warnings` says where a result may mislead. `trajectory`
defines what solvers return. The mean-field equations share `refinement` and `convergence`, and some
also share `time_stepping`, `finite_volumes` and `birth_death`. A method is imported on first use.

In the solvers, `member` is the model of one group, and `group` is usually its index in
`model.members`. The attribute `start` of an equation holds its unknowns at t = 0.
"""

import math
from collections.abc import Callable, Collection, Sequence
from importlib import import_module
from typing import Any, NamedTuple

from partner_dynamics.errors import InputError
from partner_dynamics.keys import MAX_ROUNDS
from partner_dynamics.methods.applicability import why_not_fpe, why_not_jump, why_not_mean
from partner_dynamics.methods.solvers import solver_of
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.model_spec import ModelSpec


class Method(NamedTuple):
    """A method's title in figures, and the models that it supports."""

    title: str
    max_rounds: int
    # Whether it supports the population, whatever its learners are.
    supports_population: Callable[[ModelSpec], bool] = lambda model: True
    # Why it does not support one group's learner, or None if it does.
    why_not_learner: Callable[[ModelSpec], str | None] = lambda member: None

    def supports(self, model: ModelSpec) -> bool:
        return self.supports_population(model) and not any(map(self.why_not_learner, model.members))


def _jump_supports(model: ModelSpec) -> bool:
    return model.is_one_dimensional and not (model.groups or model.has_frictions or model.turnover)


def _mean_supports(model: ModelSpec) -> bool:
    return not _why_not_mean(model)


def _why_not_mean(model: ModelSpec) -> str | None:
    if model.turnover and model.anyone_learns:
        return "it supports turnover only with learner: none"
    if model.reputation and model.matching != "persistent":
        return "it supports reputation only with matching: persistent"
    return None


METHODS = {
    "agents": Method("Agents", MAX_ROUNDS),
    "fpe": Method("Fokker-Planck", MAX_ROUNDS, lambda model: model.is_one_dimensional, why_not_fpe),
    "mean": Method("Mean dynamics", MAX_ROUNDS, _mean_supports, why_not_mean),
    "jump": Method("Jump equation", 5, _jump_supports, why_not_jump),
}


def module(method: str) -> str:
    """Returns the name of a method's package."""
    return f"{__name__}.{method}"


def _unsupported(method: str, model: ModelSpec) -> list[str]:
    """Returns the settings that the method refuses even as the only change to the paper's model."""

    def is_refused(key: str, value: Any) -> bool:
        return not METHODS[method].supports(ModelSpec(**{key: value}))

    settings = [s for m in model.members for s in ({"rule": m.rule} | m.extensions).items()]
    causes = [f"{key}: {value}" for key, value in dict.fromkeys(settings) if is_refused(key, value)]
    return causes or ["groups"]


def why_unsupported(method: str, model: ModelSpec, end: float) -> str | None:
    """Returns why the method cannot evolve this model up to the time `end`, or None if it can."""
    for member in model.members if METHODS[method].supports_population(model) else ():
        if not isinstance(member.learner, str) and (
            reason := METHODS[method].why_not_learner(member)
        ):
            return f"it does not support the learner {member.learner}, since {reason}"
    if method == "mean" and (reason := _why_not_mean(model)):
        return reason
    if not METHODS[method].supports(model):
        return f"it does not support {', '.join(_unsupported(method, model))}"
    if model.rounds > (limit := METHODS[method].max_rounds):
        return f"rounds: {model.rounds} is past its limit of {limit}"
    return solver_of(method, model).refusal(model, end)


def supported_methods(model: ModelSpec, end: float = 0) -> list[str]:
    """Returns the methods that can evolve this model up to the time `end`."""
    return [method for method in METHODS if not why_unsupported(method, model, end)]


def check_method(
    method: str, model: ModelSpec, times: Sequence[float], by_shares: bool = True
) -> None:
    """Raises InputError if the method cannot evolve this model up to the last of the times.

    `by_shares` says that agents are divided by the model's shares, so each group needs an agent.
    """
    if cause := why_unsupported(method, model, times[-1]):
        able = " or ".join(supported_methods(model, times[-1]))
        raise InputError(f"the method '{method}' cannot run this: {cause}; use {able}")
    if method == "agents" and by_shares:
        check_sizes(model, model.names)


def check_sizes(model: ModelSpec, names: Collection[str]) -> None:
    """Raises InputError if one of these groups has a positive share that rounds to no agent."""
    for name, share, size in zip(model.names, model.shares, model.sizes, strict=True):
        if share and not size and name in names:
            raise InputError(
                f"groups: {name}: a share of {share:g} is none of {model.agents:,} agents; give "
                f"{math.ceil(1 / share):,} agents or more, or share 0 for a rare invader"
            )


def solve(
    method: str, model: ModelSpec, times: Sequence[float], progress: Progress | None = None
) -> Solution:
    """Evolves an infinite population by any method but `agents`."""
    check_method(method, model, times)
    solver = getattr(import_module(module(method)), solver_of(method, model).name)
    return solver(model, times, progress)
