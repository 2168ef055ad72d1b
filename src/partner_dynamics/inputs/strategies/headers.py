"""From rows of cells to a sheet: which lines are titles, which is the header, and which data."""

import re
from collections.abc import Sequence

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.columns import Column, Sheet
from partner_dynamics.inputs.strategies.delimited import COMMENT, NUMBER, Row

# A value that went wrong, which must not pass for a title.
_BOTCHED = re.compile(r"\W*(\d|O?[.,]\d)\S*|nan?|n/a|#\S+|null|-?inf", re.IGNORECASE)


def is_data(cells: list[str]) -> bool:
    return any(NUMBER.fullmatch(cell) or _BOTCHED.fullmatch(cell) for cell in cells)


def sheet_of_rows(rows: list[Row], origin: str, names: Sequence[str], unit: str) -> Sheet:
    """The lines above the first numbers are titles, and the last of them is the header."""
    comments = [row for row in rows if len(row[1]) == 1 and COMMENT.match(row[1][0])]
    filled = [row for row in rows if any(row[1]) and row not in comments]
    start = next((i for i, (_, cells) in enumerate(filled) if is_data(cells)), None)
    if start is None:
        raise InputError(f"{origin} holds no numbers; give one strategy from 0 to 1 a {unit}")
    start += _is_numbered(filled[start][1], filled[start + 1 :], names)
    # Below a header that names the column, a row of words is a bad value and no title.
    start = next((i + 1 for i in range(start)[::-1] if {"x", "X"} & set(filled[i][1])), start)
    data, titles = filled[start:], filled[:start]
    width = max(i + 1 for _, cells in data for i, cell in enumerate(cells) if cell)
    header = _header(titles[-1][1], data, width, origin) if titles else []
    if header and not (len(titles[-1][1]) == 1 and re.search(r"\W\d", header[-1])):
        titles.pop()
    skipped = sorted(titles + [row for row in comments if re.search(r"\d", row[1][0])])
    for line, cells in skipped[:20]:
        warn(
            f"{origin}, {unit} {line}: '{' '.join(filter(None, cells)):.60}' is skipped as a title"
        )
    if not header and list(filter(NUMBER.fullmatch, data[0][1])) == ["0"] and data[1:]:
        warn(
            f"{origin}, {unit} {data[0][0]}: the 0 is read as an agent; if it is the header that "
            "pandas gives an unnamed column, skip it with `column: 0`"
        )
    # A row of empty cells is a missing value, unless it is a blank line at the end.
    first = filled[start - 1][0] if header else data[0][0]
    empty = [(n, cells) for n, cells in rows if not any(cells) and n > first]
    data = sorted(data + [(n, cells) for n, cells in empty if cells or n < data[-1][0]])
    return _tabled(data, header, max(width, len(header)), unit)


def _tabled(data: list[Row], header: list[str], width: int, unit: str) -> Sheet:
    padded = [cells + [""] * (width - len(cells)) for _, cells in data]
    names = header + [""] * width
    columns = [Column.of(names[i], [cells[i] for cells in padded]) for i in range(width)]
    return Sheet(columns, np.array([line for line, _ in data]), unit)


def _is_numbered(cells: list[str], below: list[Row], names: Sequence[str]) -> bool:
    """Whether this is the 0, 1, 2… with which pandas heads unnamed columns."""
    labels = [cell for cell in cells if cell]
    if not below or labels != list(map(str, range(len(labels)))):
        return False
    has_index = not cells[0] and bool(below[-1][1][0])
    return has_index or len(labels) > 2 or bool(set(names) & set(labels))


def _header(cells: list[str], data: list[Row], width: int, origin: str) -> list[str]:
    """Nothing, if these cells are a title."""
    if len(cells) >= width:
        return cells
    labels = [row[0] for _, row in data]
    is_named = len(set(labels)) == len(labels) and not any(
        re.search(r"\d[.,]\d", s) for s in labels
    )
    # R heads no column of row names. Decimal commas among commas look the same, but for the 0s.
    if len(cells) == width - 1 and is_named and len(data) > 1 and not _has_split_decimals(data):
        return ["", *cells]
    if len(cells) == 1 or (width > len(cells) + 1 and all(map(NUMBER.fullmatch, data[0][1]))):
        return []
    raise InputError(f"{origin} has more columns than its header; separate them by semicolons")


def _has_split_decimals(data: list[Row]) -> bool:
    ends = [cells[-2:] for _, cells in data]
    return len(data[0][1]) > 2 and all(e[0] in "01" and e[-1].isdigit() for e in ends)
