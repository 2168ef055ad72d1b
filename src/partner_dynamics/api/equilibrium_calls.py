"""What a `Model` says of its equilibria: their table, a start at one of them, and their figure."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from partner_dynamics.api import arguments
from partner_dynamics.api.in_process import progress_bar
from partner_dynamics.api.measurements import Measurements
from partner_dynamics.equilibria import outcomes
from partner_dynamics.equilibria.existence import warn_of_equation
from partner_dynamics.equilibria.search import SearchResult, search
from partner_dynamics.errors import AccuracyError, InputError, warn
from partner_dynamics.inputs import parsing, values
from partner_dynamics.inputs.storage_limits import check_sweeps
from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.model_spec import ModelSpec

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _found(model: ModelSpec) -> SearchResult:
    if (found := search(model)).refusal:
        raise InputError(f"equilibria: {found.refusal}")
    if not found.equilibria:
        raise AccuracyError(f"equilibria: none was found: {found.notes[0]}")
    for note in found.notes:
        warn(f"equilibria: {note}")
    return found


def table(model: ModelSpec, has_initial: bool) -> pd.DataFrame:
    found = _found(model)
    warn_of_equation(model, has_initial)
    return pd.DataFrame(outcomes.rows(model, found)).set_index(["equilibrium", "group"])


def start(model: ModelSpec, number: Any) -> tuple[ModelSpec, int]:
    """The model that starts at an equilibrium, and the number of that."""
    equilibria = _found(model).equilibria
    number = values.under("equilibrium", values.Range(0, len(equilibria) - 1, whole=True), number)
    for member in (own for own in model.members if not own.learning.is_determined_by_probability):
        raise InputError(f"equilibrium: {member.learner} cannot start with any given probability")
    return outcomes.starting_at(model, equilibria[number].mix), number


def figure(
    model: ModelSpec,
    results: Sequence[Measurements],
    sweeps: Mapping[str, Any],
    progress: bool,
    **options: Any,
) -> "Figure":
    from partner_dynamics.api import plotting
    from partner_dynamics.report.equilibrium_tables import survey

    models, agents = list(_swept(model, sweeps)), dict[int, list[Trajectory]]()
    for result in results:
        if not isinstance(result, Measurements) or result.method != "agents":
            raise InputError(f"{result!r:.60} is no result of agents; give a sweep by its key")
        if (own := replace(result._model, agents=model.agents)) not in models:
            models.append(own)
        agents.setdefault(models.index(own), []).append(result._trajectory)
    found = {}
    with progress_bar("equilibria", progress) as report:
        for place, own in enumerate(models):
            found[place] = search(own)
            report((place + 1) / len(models))
    if all(own.refusal for own in found.values()):
        raise InputError(f"equilibria: {found[0].refusal}")
    for place, own in enumerate(models):
        if not found[place].refusal:
            warn_of_equation(own)
    settings = plotting.settings_of([plotting.RunLabel(own, 0) for own in models], "maps")
    settings = settings.rename_axis("scenario").reset_index()
    _, branches, notes = survey(settings, dict(enumerate(models)), found)
    for note in notes:
        warn(f"equilibria: {note}")
    return plotting.plot_equilibria(settings, dict(enumerate(models)), branches, agents, **options)


def _swept(model: ModelSpec, sweeps: Mapping[str, Any]) -> dict[ModelSpec, None]:
    """A model for each combination. A number may be a range, as in a study."""
    levels = []
    for key, written in sweeps.items():
        if isinstance(parse := parsing.PARSERS.get(key), values.Range):
            written = values.under(key, partial(values.several, parse), written)
        levels.append(list(written) if values.is_list(written) else [written])
        if not levels[-1]:
            raise InputError(f"{key}: the list [] is empty; give at least one value")
    check_sweeps(levels)
    changes = (dict(zip(sweeps, row, strict=True)) for row in itertools.product(*levels))
    return dict.fromkeys(arguments.to_spec(arguments.changed(model, own)) for own in changes)
