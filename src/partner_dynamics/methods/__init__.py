"""The ways to evolve a population. Modules load on first use: planning a run imports none."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NamedTuple

from partner_dynamics.errors import InputError
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.model import Model


class Method(NamedTuple):
    title: str
    max_rounds: int
    seconds: Callable[[int], float]  # by H: of an episode for agents, else of a solve


METHODS = {
    "agents": Method("Agents", 200, lambda h: 8e-9 * h),
    "fpe": Method("Fokker-Planck", 200, lambda h: 0.2 + 1.5e-4 * h**3),
    "mean": Method("Mean dynamics", 200, lambda h: 0.1 + 5e-5 * h**3),
    "jump": Method("Jump equation", 5, lambda h: 0.1 * 3**h),
}


def module(method: str) -> str:
    return f"{__name__}.{method}"


def check_rounds(method: str, rounds: int) -> None:
    limit = METHODS[method].max_rounds
    if rounds > limit:
        able = " or ".join(name for name, m in METHODS.items() if m.max_rounds >= rounds)
        raise InputError(
            f"rounds: {rounds} is past the limit of {limit} for the method '{method}'; "
            f"use fewer rounds{f', or the method {able}' if able else ''}"
        )


def solve(
    method: str, model: Model, times: Sequence[float], progress: Progress | None = None
) -> Solution:
    """Evolve an infinite population by any method but `agents`."""
    check_rounds(method, model.rounds)
    return import_module(module(method)).solve(model, times, progress)
