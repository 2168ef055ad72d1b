"""From a user's arguments to a pyplot figure, for results and for stored studies alike."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot
from matplotlib.figure import Figure

from partner_dynamics.analysis.metrics import measure
from partner_dynamics.errors import InputError
from partner_dynamics.inputs import values
from partner_dynamics.inputs.group_axes import inner_numbers
from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.report import labels, style
from partner_dynamics.report.figures import KINDS
from partner_dynamics.report.subject import Subject

_INCHES = values.Range(1.5, 100)


def subject_of(
    results: Sequence[tuple[ModelSpec, str, Trajectory]], kind: str | None, by_group: bool
) -> Subject:
    """Results of one model are one scenario, until a method repeats."""
    rows: list[tuple[ModelSpec, dict[str, Trajectory]]] = []
    for model, method, trajectory in results:
        free = (row for other, row in rows if other == model and method not in row)
        if (row := next(free, None)) is None:
            rows.append((model, row := {}))
        row[method] = trajectory
    settings = _told_apart([model for model, _ in rows])
    settings = _with_inner(settings, pd.DataFrame([inner_numbers(m) for m, _ in rows]), kind)
    settings["responds"] = [model.has_responses for model, _ in rows]
    return measured_subject(
        dict(enumerate(model for model, _ in rows)),
        lambda i: rows[i][1],
        lambda table: table.join(settings, "scenario"),
        by_group,
    )


def measured_subject(
    models: dict[Any, ModelSpec],
    results: Callable[[Any], Mapping[str, Trajectory]],
    describe: Callable[[pd.DataFrame], pd.DataFrame],
    by_group: bool,
) -> Subject:
    """`describe` adds each scenario's settings to its rows."""
    metrics, groups = [], []
    for name, model in models.items():
        measured = measure(model, results(name))
        metrics += [{"scenario": name} | row for row in measured.metrics]
        groups += [{"scenario": name} | row for row in measured.groups]
    subject = Subject(describe(pd.DataFrame(metrics)), models, lambda name, m: results(name)[m])
    if by_group and any(model.groups for model in models.values()):
        return subject.by_group(describe(pd.DataFrame(groups)))
    return subject


def _told_apart(models: list[ModelSpec]) -> pd.DataFrame:
    """Their settings. Starts and groups of one name get numbers, and so do runs of one model."""
    settings = pd.DataFrame([model.columns() for model in models])
    settings["initial"] = _numbered(settings.initial, [model.initial for model in models])
    if any(model.groups for model in models):
        names = pd.Series([" + ".join(m.names) if m.groups else "no groups" for m in models])
        settings["groups"] = _numbered(names, [model.groups for model in models])
    runs = pd.Series([models[:i].count(model) for i, model in enumerate(models)])
    if runs.any():
        settings["initial"] += ", run " + (runs + 1).astype(str)
    return settings


def _numbered(names: pd.Series, things: list[Any]) -> pd.Series:
    identities = pd.Series([things.index(thing) for thing in things]).groupby(names)
    place = identities.transform(lambda own: own.factorize()[0] + 1).astype(str)
    return names + (" #" + place).where(identities.transform("nunique") > 1, "")


def _with_inner(settings: pd.DataFrame, inner: pd.DataFrame, kind: str | None) -> pd.DataFrame:
    """Where rules, games or starts differ by a number, that number stands for them."""
    has_axis = kind in ("curves", "maps", "course")  # in the others, only groups lack a short name
    keys = {"groups", "rule", "initial", "payoffs", "response"} if has_axis else {"groups"}
    for key in keys & set(labels.swept(settings)):
        own = inner.filter(regex=rf"^{key}\.").dropna(axis=1)
        own, count = own.loc[:, own.nunique() > 1], settings[key].nunique()
        is_named = key == "rule" and not settings.rule.str.contains("=").any()
        if count == len(own.drop_duplicates()) and not is_named:
            # Of numbers that are tied to each other, one that starts low reads best.
            single = sorted(
                (name for name in own if _fixes(own[name], own)), key=lambda n: own[n].iloc[0]
            )
            if chosen := single[:1] or list(own) * (kind == "maps"):
                settings = settings.assign(**{key: "·"}).join(own[chosen])
    return settings


def _fixes(x: pd.Series, numbers: pd.DataFrame) -> bool:
    return all(np.allclose(y, x) or np.allclose(y, 1 - x) for _, y in numbers.items())


def plot(
    subject: Subject, kind: str | None, size: Any, times: Any, metric: Any, look: Any
) -> Figure:
    kind = kind or labels.kind(subject.metrics)
    if kind == "policies" and any(model.groups for model in subject.models.values()):
        raise InputError("by_group: groups differ in their states, so policies cannot be pooled")
    if kind not in KINDS:
        raise InputError(f"kind: unknown kind {kind!r}; {values.nearest(kind, KINDS)}")
    inches = [
        values.under("size", _INCHES, side) for side in (size if values.is_list(size) else [size])
    ]
    if len(inches) not in (1, 2):
        raise InputError(
            f"size: {size!r} is not allowed; give a width in inches, or (width, height)"
        )
    quantities = None if metric is None else values.several(str, metric)
    for name in quantities or ():
        if name not in labels.QUANTITIES:
            raise InputError(f"metric: unknown {name!r}; {values.nearest(name, labels.QUANTITIES)}")
        if subject.metrics[name].isna().all():
            raise InputError(f"metric: these results have no {name}")
    asked = replace(
        subject,
        width=inches[0],
        height=inches[1] if inches[1:] else None,
        times=None if times is None else values.under("times", values.times, times),
        quantities=quantities,
        new_figure=pyplot.figure,
    )
    with style.context(look):
        return KINDS[kind](asked)[0]
