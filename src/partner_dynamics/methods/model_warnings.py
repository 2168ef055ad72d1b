"""Warnings about a model that runs, but whose result may not mean what it seems to."""

from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Any

from partner_dynamics.methods import step_size
from partner_dynamics.model.model_spec import ModelSpec

MAX_TURNOVER = 0.05  # beyond which an equation comes with a warning


def particle_system() -> Any:
    """By name, since it is no part of the other methods' code."""
    return import_module("partner_dynamics.methods.mean.particle_system")


def of_run(method: str, model: ModelSpec, times: Sequence[float]) -> Iterator[str]:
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
    # Pairs do settle where the shares rest, and with mutation the way there leaves no trace.
    is_late = model.mutation and all(time * model.turnover >= 30 for time in times if time)
    if model.matching != "persistent" or not model.has_selection or is_late or not times[-1]:
        return None
    if particle_system().endings_by_turnover(model) < 0.25:
        return None
    return (
        "without more `breakup`, some pairs last about as long as their members, and do not settle "
        "while strategies spread"
    )
