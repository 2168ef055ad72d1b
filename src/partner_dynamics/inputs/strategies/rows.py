"""Selects the rows that form the population, by the options `where` and `time`."""

from collections.abc import Mapping

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.cells import (
    Sheet,
    folded,
    listed,
    matching,
    number_in,
    pick,
)
from partner_dynamics.notation import number

_TIME = r"time(\W.*)?|t|step|timestep|round|episode|generation|iteration|epoch|snapshot"
_POOL = ", or read all rows with `time: none`"


def keep_where(sheet: Sheet, where: Mapping[str, str]) -> None:
    for name, wanted in where.items():
        column = sheet.use(pick(sheet.origin, "where", name, sheet.names, "column"))
        sheet.refuse_formulas([column])
        if wanted:  # a row without a label may belong to the group above it
            sheet.drop_empty([column])
        is_wanted = np.isclose(sheet.numbers[column][sheet.kept], number_in(wanted), 1e-14, 0)
        if not is_wanted.any():
            is_wanted = _has_label(sheet, column, wanted)
        sheet.kept[sheet.kept.copy()] = is_wanted


def _has_label(sheet: Sheet, column: int, wanted: str) -> np.ndarray:
    labels, codes = sheet.labels(column)
    requested = f"`where: {{{sheet.names[column] or column + 1}: {wanted}}}`"
    if not (matches := matching(wanted, labels)):
        raise InputError(f"{sheet.origin} has no row for {requested}; it has {listed(labels)}")
    if near := {s for s in labels if folded(s) == folded(wanted)} - {labels[i] for i in matches}:
        spellings = listed(sorted(near))
        warn(f"{sheet.origin}: {requested} leaves out the rows that are spelled {spellings}")
    return np.isin(codes, matches)


def keep_snapshot(sheet: Sheet, wanted: float | str | None) -> None:
    """Keeps the rows of one time. Of several time columns, those that vary are preferred."""
    columns = sheet.called(_TIME)
    numeric = [c for c in columns if sheet.has_numbers[c]]
    varying = [c for c in numeric if len(np.unique(sheet.numbers[c][sheet.kept])) > 1]
    chosen = [c for c in varying if sheet.is_called(c, "time")] or varying or numeric[:1]
    for column in [] if chosen else columns:
        if 1 < len(labels := sheet.labels(column)[0]) < sheet.kept.sum():
            fix = f"pick one, like `where: {{{sheet.names[column]}: {labels[-1]}}}`{_POOL}"
            raise InputError(f"{sheet.origin} holds the times {listed(labels)}; {fix}")
    if wanted is not None and not chosen:
        raise InputError(f"{sheet.origin} has no column 'time'; pick the rows with `where` instead")
    sheet.drop_empty(chosen)
    times = {c: sheet.within([c], np.inf, "a time") for c in chosen}
    if wanted is None:
        for column, values in times.items():
            _check_one_snapshot(sheet, sheet.use(column), values)
        return
    picks = {c: rows for c, values in times.items() if (rows := _at(values, wanted)).any()}
    if not picks:
        known = listed(list(map(number, np.unique(times[chosen[0]]))))
        raise InputError(f"{sheet.origin} has no snapshot at that time; it has {known}")
    first, *others = picks.values()
    if any((rows != first).any() for rows in others):
        titles = listed(list(map(sheet.title, picks)))
        raise InputError(f"{sheet.origin} has several times ({titles}); pick the rows with `where`")
    sheet.is_used[list(picks)] = True
    sheet.kept[sheet.kept.copy()] = first


def _at(times: np.ndarray, wanted: float | str) -> np.ndarray:
    """Returns a mask of the last time, or of the earliest that equals `wanted` up to rounding."""
    if wanted == "last":
        return times == times.max()
    return times == times[np.isclose(times, wanted, 1e-9, 0)].min(initial=np.inf)


def _check_one_snapshot(sheet: Sheet, column: int, values: np.ndarray) -> None:
    """Refuses several snapshots, or only warns if the column looks like a trait of each agent."""
    times, sizes = np.unique(values, return_counts=True)
    is_trait = sizes.max() == 1 or (sizes.min() == 1 and not sheet.is_called(column, "time"))
    if len(times) > 1 and is_trait:
        warn(f"{sheet.origin}: each row is one agent, whatever its {sheet.title(column)}")
    elif len(times) > 1:
        known, fix = listed(list(map(number, times))), f"like `time: {number(times[-1])}`{_POOL}"
        raise InputError(f"{sheet.origin} holds the times {known}; pick one, {fix}")
