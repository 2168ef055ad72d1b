"""Turns a strategies file and the user's options for it into a population."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies import amounts, roles
from partner_dynamics.inputs.strategies.cells import EMPTY, Sheet, check_size, no_numbers, pick
from partner_dynamics.inputs.strategies.rows import keep_snapshot, keep_where
from partner_dynamics.inputs.strategies.unused import ONLY_X as ONLY_X
from partner_dynamics.inputs.strategies.unused import warn_of_unused
from partner_dynamics.model.initial import Histogram, Listed, Strategies
from partner_dynamics.notation import Array, number

_MAX_COLUMNS = 20_000  # the limit for a table, whose columns are examined one by one


class Source(NamedTuple):
    """A strategies file, and the user's options for reading it."""

    file: str
    column: str | None = None
    weight: str | None = None
    time: float | str | None = None
    sheet: str | None = None
    where: Mapping[str, str] | None = None

    def __str__(self) -> str:
        where = " and ".join(f"{k}={v}" for k, v in sorted((self.where or {}).items())) or None
        given = [(k, v) for k, v in (self._asdict() | {"where": where}).items() if v is not None]
        options = (f"{k} {v if isinstance(v, str) else number(v)}" for k, v in given[1:])
        return ", ".join([self.file, *options])


def read_strategies(source: Source, folder: Path) -> Listed:
    from partner_dynamics.inputs.strategies.sheets import read_sheet  # slow to import

    requested = [name for name in (source.column, source.weight, *(source.where or ())) if name]
    sheet = read_sheet(folder / os.path.expanduser(source.file), requested, source.sheet)
    return interpret(sheet, source, sheet.origin)


@np.errstate(invalid="ignore", over="ignore")  # an unused column may hold any number
def interpret(sheet: Sheet, source: Source, origin: str) -> Listed:
    """Returns the strategies or the histogram in a sheet, and warns about ignored data."""
    sheet = replace(sheet, origin=origin)  # a copy with all rows kept and no column used
    if not sheet.free:
        raise no_numbers(origin, sheet.text(0, 0))
    keep_where(sheet, source.where or {})
    if source.column == "all" and "all" not in map(str.lower, sheet.names):
        if {source.weight, source.time} - {None, "none"}:
            raise InputError(f"{origin} cannot have a `weight` or a `time` with `column: all`")
        return Strategies.of(str(source), _every_cell(sheet))
    if {source.column, source.weight, source.time} == {None} and roles.is_one_list(sheet):
        return Strategies.of(str(source), _every_cell(sheet))
    if len(sheet.names) > _MAX_COLUMNS:
        raise InputError(f"{origin} has over {_MAX_COLUMNS:,} columns; use `column: all`")
    return _of_table(sheet, source)


def summary(part: Listed) -> str:
    """Describes what was read, by its count and its mean."""
    if isinstance(part, Strategies):
        return f"{len(part.values):,} strategies, with mean {part.values.mean():.4f}"
    left, right, weight = part.rows
    kind = "weighted strategies" if (left == right).all() else "cells"
    mean = np.average((left + right) / 2, weights=weight)
    return f"{len(left):,} {kind} of total weight {weight.sum():,.6g}, with mean {mean:.4f}"


def _every_cell(sheet: Sheet) -> Array:
    """Reads all cells as strategies, except leading text columns and pandas' unnamed index."""
    first = min(sheet.free, default=len(sheet.names))
    if sheet.names[first : first + 1] == [""] and any(sheet.names[first:]):
        first = sheet.use(first) + 1
    end = np.flatnonzero((sheet.kinds != EMPTY).any(1))[-1] + 1
    columns = first + np.flatnonzero(~sheet.is_used[first:end])
    is_filled = (sheet.kinds[columns] != EMPTY).T[sheet.kept].ravel()
    if not is_filled.any():
        raise InputError(f"{sheet.origin} holds no numbers in those rows")
    check_size(sheet.origin, is_filled.sum())
    if (gaps := np.flatnonzero(~is_filled[: np.flatnonzero(is_filled)[-1]])).size:
        rows = np.flatnonzero(sheet.kept)[np.unique(gaps // len(columns))]
        warn(f"{sheet.at(*rows)} an empty cell is left out")
    sheet.is_used[columns] = True
    warn_of_unused(sheet, values := amounts.probabilities(sheet, columns))
    return values


def _of_table(sheet: Sheet, source: Source) -> Listed:
    """Reads a table in which each row is a strategy or a histogram cell, perhaps with a weight."""

    def requested(key: str, name: str | None) -> list[int]:
        return [sheet.use(pick(sheet.origin, key, name, sheet.names, "column"))] if name else []

    ends = requested("column", source.column)
    weight = requested("weight", None if source.weight == "none" else source.weight)
    if source.time != "none":
        keep_snapshot(sheet, source.time)
    ends = ends or roles.strategies(sheet, has_weight=bool(source.weight))
    weight = weight if source.weight else roles.weights(sheet, ends[0])
    sheet.drop_empty(ends + weight)
    left = amounts.probabilities(sheet, ends[:1])
    right = amounts.probabilities(sheet, ends[1:]) if ends[1:] else left
    mass = amounts.mass(sheet, weight[0], left, right) if weight else np.ones(1)
    warn_of_unused(sheet, left)
    if left is right and (mass == mass[0]).all():
        return Strategies.of(str(source), left)
    histogram = Histogram.of(str(source), *np.broadcast_arrays(left, right, mass))
    amounts.refuse_overlaps(sheet, *histogram.rows[:2])
    return histogram
