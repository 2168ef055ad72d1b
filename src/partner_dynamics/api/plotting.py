"""Turns a user's arguments into a pyplot figure, for results and for stored studies alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from partner_dynamics.analysis.metrics import measure
from partner_dynamics.errors import InputError
from partner_dynamics.inputs import values
from partner_dynamics.inputs.group_axes import inner_numbers
from partner_dynamics.keys import COLUMN_OF
from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.report import labels
from partner_dynamics.report.figure_choice import default_kind
from partner_dynamics.report.figures import partnership_ages, style
from partner_dynamics.report.figures.figure_data import Drawn, FigureData
from partner_dynamics.report.figures.kinds import FORMER_NAMES, KINDS
from partner_dynamics.report.figures.lettering import with_fallback_fonts

_INCHES = values.Range(1.5, 100)


class NotebookFigure(Figure):
    """A figure that a notebook shows once, and not both as a cell's value and as an open figure."""

    def _repr_mimebundle_(self, **_: Any) -> None:
        if "inline" in pyplot.get_backend():
            pyplot.close(self)


class RunLabel(NamedTuple):
    """What tells runs apart: the model, the time of resuming, and the starting equilibrium."""

    model: ModelSpec
    elapsed: float
    equilibrium: int | None = None


def kind_named(kind: str | None) -> str | None:
    """Returns the current name of a kind of figure, which may be given by a former name."""
    return FORMER_NAMES.get(kind, kind) if isinstance(kind, str) else kind


def subject_of(
    results: Sequence[tuple[RunLabel, str, Trajectory]],
    kind: str | None,
    by_group: bool,
    in_sequence: bool,
) -> FigureData:
    """Returns the data for a figure of these results, each given as (label, method, trajectory).

    Results with the same label form one scenario, unless they repeat a method. `in_sequence` says
    that they are segments, to be drawn one after another on the time axis.
    """
    rows: list[tuple[RunLabel, dict[str, Trajectory]]] = []
    for setting, method, trajectory in results:
        free = (row for other, row in rows if other == setting and method not in row)
        if (row := next(free, None)) is None:
            rows.append((setting, row := {}))
        row[method] = trajectory
    models = [setting.model for setting, _ in rows]
    settings = settings_of([setting for setting, _ in rows], kind)
    if in_sequence:
        settings["elapsed"] = [setting.elapsed for setting, _ in rows]
    return measured_subject(
        dict(enumerate(models)),
        lambda i: rows[i][1],
        lambda table: table.join(settings, "scenario"),
        by_group,
    )


def settings_of(run_labels: list[RunLabel], kind: str | None) -> pd.DataFrame:
    """Returns a row of settings for each run, by which a figure of this kind tells them apart."""
    models = [setting.model for setting in run_labels]
    settings = _with_inner_numbers(_distinct_settings(run_labels), models, kind)
    return settings.assign(reacts=[model.reacts for model in models])


def measured_subject(
    models: dict[Any, ModelSpec],
    results: Callable[[Any], Mapping[str, Trajectory]],
    describe: Callable[[pd.DataFrame], pd.DataFrame],
    by_group: bool,
) -> FigureData:
    """Measures each scenario's results, and returns them as the data for a figure.

    `results` gives a scenario's trajectories by method, and `describe` adds each scenario's
    settings to its rows of a table.
    """
    metrics, groups = [], []
    for name, model in models.items():
        measured = measure(model, results(name))
        metrics += [{"scenario": name} | row for row in measured.metrics]
        groups += [{"scenario": name} | row for row in measured.groups]
    subject = FigureData(describe(pd.DataFrame(metrics)), models, lambda name, m: results(name)[m])
    if by_group and any(model.groups for model in models.values()):
        return subject.by_group(describe(pd.DataFrame(groups)))
    return subject


def _distinct_settings(run_labels: list[RunLabel]) -> pd.DataFrame:
    """Returns a row of settings for each run, such that no two rows look the same.

    Initial distributions, learners and groups that differ but have the same name are numbered, and
    so are repeated runs of one setting.
    """
    models = [setting.model for setting in run_labels]
    settings = pd.DataFrame([model.columns() for model in models])
    settings["initial"] = _numbered(settings.initial, [model.initial for model in models])
    settings["initial"] += [
        "" if s.equilibrium is None else f", from equilibrium {s.equilibrium}" for s in run_labels
    ]
    settings["initial"] += [
        f", resumed at t = {s.elapsed:g}" if s.elapsed else "" for s in run_labels
    ]
    if any(model.newcomers for model in models):
        newcomers = [model.newcomer_initial for model in models]
        settings["newcomers"] = _numbered(pd.Series(map(str, newcomers)), newcomers).where(
            settings.turnover > 0
        )
    settings["learner"] = _numbered(settings.learner, [model.learner for model in models])
    if any(model.groups for model in models):
        names = pd.Series([" + ".join(m.names) if m.groups else "no groups" for m in models])
        settings["groups"] = _numbered(names, [model.groups for model in models])
    runs = pd.Series([run_labels[:i].count(setting) for i, setting in enumerate(run_labels)])
    if runs.any():
        settings["initial"] += ", run " + (runs + 1).astype(str)
    return settings


def _numbered(names: pd.Series, items: list[Any]) -> pd.Series:
    """Returns the names, with " #1", " #2" and so on added where different items share one."""
    identities = pd.Series([items.index(item) for item in items]).groupby(names)
    number = identities.transform(lambda same_name: same_name.factorize()[0] + 1).astype(str)
    return names + (" #" + number).where(identities.transform("nunique") > 1, "")


def _with_inner_numbers(
    settings: pd.DataFrame, models: list[ModelSpec], kind: str | None
) -> pd.DataFrame:
    """Labels scenarios by a number like `rule.cd` in place of the whole value that holds it."""
    inner, keys = pd.DataFrame(map(inner_numbers, models)), {"groups"}  # they have no short name
    if kind in ("curves", "maps", "trajectory"):
        keys |= {"rule", "payoffs", "response", "automaton", "norm"}
    if kind in ("curves", "maps"):  # these need a numeric axis
        keys |= {"initial", "newcomers"}
        if len({model.learning.learner.code for model in models}) == 1:
            keys.add("learner")
    key_of = {column: key for key, column in COLUMN_OF.items()}
    for key in keys & set(labels.swept(settings)):
        numbers = inner.filter(regex=rf"^{key_of[key]}\.").dropna(axis=1)
        numbers, count = numbers.loc[:, numbers.nunique() > 1], settings[key].nunique()
        is_named = key in ("rule", "norm") and not settings[key].str.contains("=").any()
        if count == len(numbers.drop_duplicates()) and not is_named:
            # Among numbers that determine each other, the one that starts lowest reads best.
            single = sorted(
                (name for name in numbers if _determines_all(numbers[name], numbers)),
                key=lambda n: numbers[n].iloc[0],
            )
            chosen = single[:1]
            if not chosen and kind == "maps":
                chosen = list(numbers)
            if chosen:
                settings = settings.assign(**{key: "·"}).join(numbers[chosen])
    return settings


def _determines_all(x: pd.Series, numbers: pd.DataFrame) -> bool:
    """Whether every column of `numbers` equals x or 1 − x."""
    return all(np.allclose(y, x) or np.allclose(y, 1 - x) for _, y in numbers.items())


def plot(
    subject: FigureData, kind: str | None, size: Any, times: Any, metric: Any, look: Any
) -> Figure:
    """Checks the options of `Result.plot`, and draws the figure. `look` is its `style`."""
    kind = kind or default_kind(subject.metrics)
    if kind == "policies" and any(model.groups for model in subject.models.values()):
        raise InputError("by_group: groups differ in their states, so policies cannot be pooled")
    if kind not in KINDS:
        raise InputError(f"kind: unknown kind {kind!r}; {values.nearest(kind, KINDS)}")
    quantities = None if metric is None else values.several(str, metric)
    for name in quantities or ():
        if name not in labels.QUANTITIES:
            raise InputError(f"metric: unknown {name!r}; {values.nearest(name, labels.QUANTITIES)}")
        if name not in subject.metrics or subject.metrics[name].isna().all():
            raise InputError(f"metric: these results have no {name}")
    times = None if times is None else values.under("times", values.times, times)
    return _draw_sized(
        KINDS[kind], replace(subject, times=times, quantities=quantities), size, look
    )


def plot_equilibria(
    settings: pd.DataFrame,
    models: dict[Any, ModelSpec],
    branches: pd.DataFrame,
    agents: Mapping[Any, Sequence[Trajectory]],
    size: Any,
    metric: Any,
    look: Any,
) -> Figure:
    """Draws these scenarios' equilibria, beside the simulations in `agents` where there are any."""
    from partner_dynamics.equilibria.outcomes import QUANTITIES
    from partner_dynamics.equilibria.search import search
    from partner_dynamics.report.figures.equilibria.equilibrium_data import EquilibriumData
    from partner_dynamics.report.figures.equilibria.equilibrium_figure import draw

    subject = FigureData(settings, models, lambda name, _: agents[name][0])
    if metric == "reputation" and not any(model.reputation for model in models.values()):
        raise InputError("metric: this model has no reputation")
    if metric is not None:
        subject.quantities = [
            values.under("metric", values.OneOf("metric", (*QUANTITIES, "share")), metric)
        ]

    def drawing(sized: FigureData) -> Drawn:
        return draw(EquilibriumData(sized, branches, lambda name: agents.get(name, ()), search))

    return _draw_sized(drawing, subject, size, look)


def plot_partnerships(
    model: pd.DataFrame, data: Mapping[str, pd.DataFrame], size: Any, look: Any
) -> Figure:
    """Draws the summary of a model's partnerships, beside those in `data`."""
    drawing = partial(partnership_ages.beside_data, model=model, data=data)
    return _draw_sized(drawing, FigureData.of_settings(pd.DataFrame()), size, look)


def plot_stored_partnerships(
    settings: pd.DataFrame, table: pd.DataFrame, size: Any, look: Any
) -> Figure:
    """Draws the rows of a study's table of partnerships for the scenarios in `settings`."""
    drawing = partial(partnership_ages.of_experiment, table=table)
    return _draw_sized(drawing, FigureData.of_settings(settings), size, look)


def _draw_sized(
    draw: Callable[[FigureData], Drawn], subject: FigureData, size: Any, look: Any
) -> Figure:
    """Calls `draw` on a new pyplot figure of this size, in the style `look`."""
    inches = [
        values.under("size", _INCHES, side) for side in (size if values.is_list(size) else [size])
    ]
    if len(inches) not in (1, 2):
        raise InputError(
            f"size: {size!r} is not allowed; give a width in inches, or (width, height)"
        )
    requested = replace(
        subject,
        width=inches[0],
        height=inches[1] if inches[1:] else None,
        new_figure=partial(pyplot.figure, FigureClass=NotebookFigure),
    )
    # A notebook's backend sets rcParams as it loads, which leaving the style would undo.
    pyplot.draw_if_interactive()
    with style.context(look):
        return with_fallback_fonts(partial(draw, requested))[0]
