"""The ways to evolve a population. Modules load on first use: planning a run imports none."""

from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NamedTuple

from partner_dynamics.errors import InputError, warn
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.model import ModelSpec


class Method(NamedTuple):
    title: str
    max_rounds: int
    seconds: Callable[[int], float]  # by H: of an episode for agents, else of a solve
    serves: Callable[[ModelSpec], bool]


def _is_one_number(model: ModelSpec) -> bool:
    return model.has_theory and model.learning.step is not None


METHODS = {
    "agents": Method("Agents", 200, lambda h: 8e-9 * h, lambda model: True),
    "fpe": Method("Fokker-Planck", 200, lambda h: 0.2 + 1.5e-4 * h**3, _is_one_number),
    "mean": Method("Mean dynamics", 200, lambda h: 0.1 + 5e-5 * h**3, lambda m: m.has_theory),
    "jump": Method("Jump equation", 5, lambda h: 0.1 * 3**h, _is_one_number),
}
MAX_MAPPED = 1e6  # episodes of the synchronous jump equation, which takes each in turn


def module(method: str) -> str:
    return f"{__name__}.{method}"


def _obstacle(method: str, model: ModelSpec, end: float) -> str | None:
    if not METHODS[method].serves(model):
        causes = {"rule": "learned"} if model.rule == LEARNED else {}
        causes |= {
            key: value
            for key, value in model.beyond.items()
            if key in ("matching", "learner", "stages")
        }
        return f"it does not serve {', '.join(f'{key}: {value}' for key, value in causes.items())}"
    if model.rounds > (limit := METHODS[method].max_rounds):
        return f"rounds: {model.rounds} is past its limit of {limit}"
    if method == "jump" and model.is_paired and end > MAX_MAPPED:
        return f"t = {end:g} is past its limit of {MAX_MAPPED:,.0f} under {model.matching} matching"
    return None


def check_method(method: str, model: ModelSpec, times: Sequence[float]) -> None:
    if obstacle := _obstacle(method, model, times[-1]):
        able = " or ".join(name for name in METHODS if not _obstacle(name, model, times[-1]))
        raise InputError(f"the method '{method}' cannot run this: {obstacle}; use {able}")
    if model.is_paired and method in ("agents", "jump"):
        for time in [t for t in times if abs(model.episodes(t) - t) > 0.01 * t][:1]:
            warn(
                f"times: {model.matching} agents learn at whole times, so their snapshot at "
                f"{time:g} is that at {model.episodes(time)}; give whole times"
            )


def solve(
    method: str, model: ModelSpec, times: Sequence[float], progress: Progress | None = None
) -> Solution:
    """Evolve an infinite population by any method but `agents`."""
    check_method(method, model, times)
    return import_module(module(method)).solve(model, times, progress)
