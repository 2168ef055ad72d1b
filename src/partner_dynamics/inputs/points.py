"""An experiment's `points`: listed combinations of values, in place of a full grid.

A column is a key like `benefit`, or a number inside one like `rule.cd`. Such a number is written
into the key's value as a sweep of one value, so that it gets its own column in the results.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from partner_dynamics.errors import InputError
from partner_dynamics.inputs import group_axes, groups, parsing, values
from partner_dynamics.inputs.axes import Level, axis
from partner_dynamics.inputs.inner_sweeps import filled
from partner_dynamics.inputs.points_files import Rows
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.storage_limits import MAX_SCENARIOS
from partner_dynamics.keys import KEYS

Point = dict[str, tuple[Level, ...]]  # the values of each key that a row sets
_EXAMPLE = "[{benefit: 2, cost: 0.1}, {benefit: 3, cost: 0.5}], or like {file: points.csv}"


def rows_of(written: Any, read_file: Callable[[str], Rows]) -> Sequence[Mapping[str, Any]]:
    """Returns the rows of a list of points, or of the file that it names."""
    if isinstance(written, Mapping) and list(written) == ["file"]:
        written = written["file"]
    if isinstance(written, str | Path):
        written = read_file(str(written))
    if not (values.is_list(written) and len(written)):
        raise InputError(f"{values.show(written)} is not allowed; write it like {_EXAMPLE}")
    if len(written) > MAX_SCENARIOS:
        raise InputError(f"{len(written):,} rows are too many; give at most {MAX_SCENARIOS:,}")
    for number, row in enumerate(written, 1):
        if not (isinstance(row, Mapping) and row):
            raise InputError(f"row {number}: {values.show(row)} is no point; write {_EXAMPLE}")
    return list(written)


def points_of(
    rows: Sequence[Mapping[str, Any]], settings: Mapping[str, Any], read: Readers
) -> list[Point]:
    """Parses the rows. `settings` holds the experiment's keys as they were written."""
    points = []
    for number, row in enumerate(rows, 1):
        by_key: dict[str, dict[str, Any]] = {}
        for column, cell in row.items():
            where = f"row {number}, column {column}"
            if (key := str(column).partition(".")[0]) not in KEYS:
                raise InputError(f"{where}: it is no key of a model; {parsing.hint(key, KEYS)}")
            parsed = cell if column == key else values.under(where, values.NUMBER, cell)
            by_key.setdefault(key, {})[column] = parsed
        point = {}
        for key, cells in by_key.items():
            where = f"row {number}, column{'s' * (len(cells) > 1)} {', '.join(cells)}"
            written = settings.get(key, parsing.DEFAULTS[key])
            point[key] = values.under(where, partial(_levels, key, written, read), cells)
        points.append(point)
    return points


def _levels(key: str, written: Any, read: Readers, cells: dict[str, Any]) -> tuple[Level, ...]:
    """Returns the values that a row's cells give one key."""
    parse = group_axes.axis if key == "groups" else partial(axis, key)
    numbers = {column: number for column, number in cells.items() if column != key}
    if key in cells:
        if len(levels := parse(written := cells[key], read)) > 1:
            raise InputError("a point takes one value; sweep the key beside `points`")
        if not numbers:
            return levels
    entries = written if values.is_list(written) else [written]
    levels = parse([_with_numbers(key, entry, numbers) for entry in entries], read)
    return tuple(
        level._replace(inner=tuple((dict(level.inner) | numbers).items())) for level in levels
    )


def _with_numbers(key: str, written: Any, numbers: Mapping[str, float]) -> Any:
    """Returns a key's value with these numbers in it. If it lacks one, they replace it whole."""
    if key == "groups":
        return _in_groups(written, numbers)
    if key in numbers:
        return numbers[key]
    lacking = set(numbers)

    def fill(column: str, number: Any) -> Any:
        lacking.discard(column)
        return [numbers[column]] if column in numbers else number

    value = filled(key, written, fill)
    if not lacking:
        return value
    kept = written if key == "learner" and isinstance(written, Mapping) else {}
    return {**kept, **{column.partition(".")[2]: [number] for column, number in numbers.items()}}


def _in_groups(written: Any, numbers: Mapping[str, float]) -> dict[str, Any]:
    entries = groups.entries(written or {}, parsing.group_hint)
    changes: dict[tuple[str, str], dict[str, float]] = {}
    for column, number in numbers.items():
        if not (parts := groups.split_column(column)) or parts[0] not in entries:
            raise InputError(f"{column} is no key of one of the experiment's groups")
        name, inner = parts
        changes.setdefault((name, inner.partition(".")[0]), {})[inner] = number
    for (name, key), of_key in changes.items():
        entries[name] = entries[name] | {key: _with_numbers(key, entries[name].get(key), of_key)}
    return entries
