"""A `Model`'s equilibria: their table, their figure, and a run that starts at one of them."""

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


def _checked_search(model: ModelSpec) -> SearchResult:
    """Searches for equilibria, raises an error if there are none, and issues the warnings."""
    if (result := search(model)).refusal:
        raise InputError(f"equilibria: {result.refusal}")
    if not result.equilibria:
        raise AccuracyError(f"equilibria: none was found: {result.notes[0]}")
    for note in result.notes:
        warn(f"equilibria: {note}")
    return result


def table(model: ModelSpec, has_initial: bool) -> pd.DataFrame:
    """Returns the table of `Model.equilibria`."""
    result = _checked_search(model)
    warn_of_equation(model, has_initial)
    return pd.DataFrame(outcomes.rows(model, result)).set_index(["equilibrium", "group"])


def start(model: ModelSpec, number: Any) -> tuple[ModelSpec, int]:
    """Returns the model that starts at the equilibrium `number`, and that number as an int."""
    equilibria = _checked_search(model).equilibria
    number = values.under("equilibrium", values.Range(0, len(equilibria) - 1, whole=True), number)
    for member in (m for m in model.members if not m.learning.is_determined_by_probability):
        raise InputError(
            f"equilibrium: a run of {member.learner} cannot start at an equilibrium, since its "
            "probability of cooperating does not determine its values"
        )
    return outcomes.starting_at(model, equilibria[number].population), number


def figure(
    model: ModelSpec,
    results: Sequence[Measurements],
    sweeps: Mapping[str, Any],
    progress: bool,
    has_initial: bool,
    **options: Any,
) -> "Figure":
    """Returns the figure of `Model.plot_equilibria`. Each result's model is searched too."""
    from partner_dynamics.api import plotting
    from partner_dynamics.report.equilibrium_tables import survey

    models, agents = list(_swept(model, sweeps)), dict[int, list[Trajectory]]()
    for result in results:
        if not isinstance(result, Measurements) or result.method != "agents":
            raise InputError(
                f"{result!r:.60} is no result of agents; give a sweep as a keyword argument"
            )
        if (scenario := replace(result._model, agents=model.agents)) not in models:
            models.append(scenario)
        agents.setdefault(models.index(scenario), []).append(result._trajectory)
    searches = {}
    with progress_bar("equilibria", progress) as report:
        for index, scenario in enumerate(models):
            searches[index] = search(scenario)
            report((index + 1) / len(models))
    if all(outcome.refusal for outcome in searches.values()):
        raise InputError(f"equilibria: {searches[0].refusal}")
    for index, scenario in enumerate(models):
        if not searches[index].refusal:
            warn_of_equation(scenario, has_initial or "initial" in sweeps)
    settings = plotting.settings_of([plotting.RunLabel(scenario, 0) for scenario in models], "maps")
    settings = settings.rename_axis("scenario").reset_index()
    _, branches, notes = survey(settings, dict(enumerate(models)), searches)
    for note in notes:
        warn(f"equilibria: {note}")
    return plotting.plot_equilibria(settings, dict(enumerate(models)), branches, agents, **options)


def _swept(model: ModelSpec, sweeps: Mapping[str, Any]) -> dict[ModelSpec, None]:
    """Returns the distinct models of all combinations of `sweeps`, as the keys of a dict.

    A numeric key may be given as a range, as in a study.
    """
    levels = []
    for key, written in sweeps.items():
        if isinstance(parse := parsing.PARSERS.get(key), values.Range):
            written = values.under(key, partial(values.several, parse), written)
        levels.append(list(written) if values.is_list(written) else [written])
        if not levels[-1]:
            raise InputError(f"{key}: the list [] is empty; give at least one value")
    check_sweeps(levels)
    changes = (dict(zip(sweeps, row, strict=True)) for row in itertools.product(*levels))
    return dict.fromkeys(arguments.to_spec(arguments.changed(model, change)) for change in changes)
