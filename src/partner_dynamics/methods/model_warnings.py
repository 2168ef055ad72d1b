"""Warnings about a model that runs, but whose result may not mean what it seems to."""

import math
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from partner_dynamics.methods import step_size
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.model_spec import ModelSpec

MAX_TURNOVER = 0.05  # beyond which an equation comes with a warning
_MAX_FOCAL_TURNOVER = 0.25  # likewise for agents under selection and focal matching
_MAX_LOST_GROWTH = 0.2  # in the logarithm of a strategy's share
_MORAN = (
    "For a Moran process, give matching: synchronous and a turnover far below 1/agents, and count "
    "1/turnover units of time as a generation; turnover: 1 then gives a Wright-Fisher process"
)


def particle_system() -> Any:
    """By name, since it is no part of the other methods' code."""
    return import_module("partner_dynamics.methods.mean.particle_system")


def of_run(
    method: str, model: ModelSpec, times: Sequence[float], is_resumed: bool = False
) -> Iterator[str]:
    if model.rounds == 1 and any(m.learns and m.rule == LEARNED for m in model.members):
        yield (
            "rule: with one round, no reward follows a decision to stay within its episode, so "
            "agents cannot learn whom to stay with; give 2 `rounds` or more"
        )
    if method == "agents" and times[-1] and _selects_by_latest_episode(model):
        if model.turnover > _MAX_FOCAL_TURNOVER:
            yield (
                "turnover: under focal matching a newcomer has its parent's fitness until it has "
                f"played, so at {model.turnover:g} selection goes largely by inherited fitness, "
                f"and at 1 not by payoffs at all. {_MORAN}"
            )
        elif not is_resumed:
            yield from of_first_fitness(model)
    for member in (own for own in model.members if not isinstance(own.learner, str)):
        if method != "agents" and (doubt := step_size.doubt(member, times[-1])):
            yield f"learner: {doubt}, so agents may differ from '{method}'; compare them"
    if method != "agents" and (doubt := _turnover_doubt(model, times)):
        yield f"turnover: {doubt}, so agents may differ from '{method}'; compare them"
    if model.is_paired and method in ("agents", "jump"):
        for time in [t for t in times if abs(model.episodes(t) - t) > 0.01 * t][:1]:
            yield (
                f"times: {model.matching} agents learn at whole times, so their snapshot at "
                f"{time:g} is that at {model.episodes(time)}; give whole times"
            )


def _turnover_doubt(model: ModelSpec, times: Sequence[float]) -> str | None:
    if model.turnover > MAX_TURNOVER:
        return f"the equations suppose a smaller one than {model.turnover:g}"
    # Pairs do settle at an equilibrium, and mutation erases the way there at the rate r·μ.
    lifetimes = min((time * model.turnover for time in times if time), default=0)
    is_late = lifetimes >= 30 and lifetimes * model.mutation >= 2
    if model.matching != "persistent" or not model.has_selection or is_late or not times[-1]:
        return None
    if particle_system().endings_by_turnover(model) < 0.25:
        return None
    return (
        "without more `breakup`, some pairs last about as long as their members, and do not settle "
        "while strategies spread"
    )


def _selects_by_latest_episode(model: ModelSpec) -> bool:
    """Whether a parent may be drawn by a fitness that it has not earned itself."""
    return not model.is_paired and bool(model.intensity) and np.ptp(model.rewards) > 0


def of_first_fitness(model: ModelSpec) -> Iterator[str]:
    """Warns if the placeholder fitness f₀ of agents that have not yet played holds selection up.

    Its weight among the parents decays as f₀·e^(−(1 − r)t), against the earned mean fitness f̄. With
    q = f₀/f̄, selection thus loses q·ln q/((q − 1)(1 − r)) units of time, in each of which a
    strategy of fitness f would have grown by r·(f/f̄ − 1).
    """
    if not _selects_by_latest_episode(model) or model.turnover > _MAX_FOCAL_TURNOVER:
        return
    payoffs, weights = particle_system().first_payoffs(model)
    if model.mutation:  # a group that is absent will get a first member
        weights = weights.clip(1 / model.agents)
    fitness = model.fitness(payoffs).clip(1e-12)[weights > 0]
    mean = np.average(fitness, weights=weights[weights > 0])
    ratio = max(model.first_fitness, 1e-12) / mean
    delay = 1 if math.isclose(ratio, 1) else ratio * math.log(ratio) / (ratio - 1)
    delay /= 1 - model.turnover
    if delay * model.turnover * np.abs(fitness / mean - 1).max() > _MAX_LOST_GROWTH:
        yield (
            f"intensity: under focal matching, agents have the fitness {model.first_fitness:.3g} "
            f"until they have played, and then about {mean:.2g}. That holds selection up for some "
            f"{delay:.0f} units of time, in which shares would change markedly; give a smaller "
            "turnover and later times, or matching: synchronous"
        )
