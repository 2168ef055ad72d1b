"""Turns rows of cells into a sheet, by telling titles, the header and the data apart."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, dropwhile, islice

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.cells import EMPTY, NUMERAL, Sheet, check_size, no_numbers

Row = tuple[int, list[str]]  # the row's number in the file, and its cells
HEAD = 1000  # how many rows are used to infer a file's layout
COMMENT = re.compile(r"\s*#(\s|[a-z])")  # but not Excel's #N/A
# A malformed or missing value, which must not be mistaken for a title.
_MALFORMED = re.compile(r"\W*(\d|O?[.,]\d)\S*|nan?|n/a|#\S+|null|-?inf|=[^ =].*", re.IGNORECASE)


def is_value(cell: str) -> bool:
    return bool(NUMERAL.fullmatch(cell) or _MALFORMED.fullmatch(cell))


def check_grid(origin: str, rows: int, width: int, filled: int) -> None:
    """Refuses a grid that is too large, or so sparse that its rectangle would waste memory."""
    if rows * width > 5_000_000 + 20 * filled:
        raise InputError(f"{origin} has cells as far out as column {width:,}; keep just the table")
    check_size(origin, rows, rows * width)


def sheet_of_rows(rows: Iterator[Row], origin: str, requested: Sequence[str], unit: str) -> Sheet:
    """Builds a sheet. Rows above the data are titles, of which the last may be the header."""
    skipped: list[Row] = []
    rows = dropwhile(lambda row: not any(row[1]), _uncommented(rows, skipped))
    head = list(islice(rows, HEAD))
    filled = [row for row in head if any(row[1])]
    start = _start(filled, requested)
    if start == len(filled):
        raise no_numbers(origin, " ".join(filled[0][1]) if filled else "")
    titles, data = filled[:start], [cells for _, cells in filled[start:]]
    width = max(i + 1 for cells in data for i, cell in enumerate(cells) if cell)
    header = _header(titles[-1][1], data, width) if titles else []
    top = titles[-1][0] + 1 if header else filled[start][0]
    may_be_title = sum(map(bool, header)) == 1 and re.search(r"\W\d", "".join(header))  # "Wave 2"
    if header and not may_be_title:
        titles.pop()
    for row_number, cells in sorted(titles + skipped)[:20]:
        text = " ".join(filter(None, cells))
        warn(f"{origin}, {unit} {row_number}: '{text:.60}' is skipped as a title")
    if not header and list(filter(NUMERAL.fullmatch, data[0])) == ["0"] and data[1:]:
        warn(
            f"{origin}, {unit} {top}: the 0 is read as an agent; if it is the header that "
            "pandas gives an unnamed column, skip it with `column: 0`"
        )
    sheet = _gridded(chain((row for row in head if row[0] >= top), rows), header, origin, unit)
    if header and (sheet.kinds[len(header) :] != EMPTY).any():
        raise InputError(f"{origin} has more columns than its header; separate them by semicolons")
    return sheet


def _uncommented(rows: Iterator[Row], skipped: list[Row]) -> Iterator[Row]:
    """Yields the rows that are not comments, and adds comments with a digit to `skipped`."""
    for row_number, cells in rows:
        if len(cells) != 1 or not COMMENT.match(cells[0]):
            yield row_number, cells
        elif re.search(r"\d", cells[0]):
            skipped.append((row_number, cells))


def _start(rows: list[Row], requested: Sequence[str]) -> int:
    """Returns the index of the first row of data."""
    values = [[is_value(cell) for cell in cells if cell] for _, cells in rows]
    start = next((i for i, row in enumerate(values) if any(row)), len(rows))
    names = {"x", "X", *(name for name in requested if not name.isdigit())}
    # Below a header that names the column, a row of words is a bad value, not a title.
    if named := [i + 1 for i in range(start) if names & set(rows[i][1])]:
        return named[-1]
    # Settings like "rate, 0.01" are titles, if a header stands out below them.
    first_all_values = next((i for i, row in enumerate(values) if all(row)), len(rows))
    for i in range(start + 1, min(first_all_values, len(rows) - 1, 20)):
        is_first = all(any(row) or len(row) == 1 for row in values[:i])
        is_apart = rows[i][0] > rows[i - 1][0] + 1 or all(values[i + 1])
        if not any(values[i]) and (names & set(rows[i][1]) or (is_first and is_apart)):
            return i + 1
    if start + 1 < len(rows) and _is_header(rows[start][1], rows[-1][1], requested):
        return start + 1
    return start


def _is_header(cells: list[str], last: list[str], requested: Sequence[str]) -> bool:
    """Returns whether a row is a header although it contains numbers, like pandas' 0, 1, 2…"""
    labels = [cell for cell in cells if cell]
    if labels == list(map(str, range(len(labels)))):
        return bool((not cells[0] and last[0]) or len(labels) > 2 or set(requested) & set(labels))
    pairs = zip(cells, last, strict=False)
    has_word = any(cell and not is_value(cell) and NUMERAL.fullmatch(end) for cell, end in pairs)
    return has_word and bool({"x", *requested} & set(labels))


def _header(cells: list[str], data: list[list[str]], width: int) -> list[str]:
    """Returns the columns' names, or an empty list if these cells are a title."""
    if len(cells) >= width:
        return cells
    # R writes no header above its row names. Numbers split at a decimal comma also give one column
    # too many, but can be recognised by the 0 or 1 before that comma.
    labels = {row[0] for row in data if not re.search(r"\d[.,]\d", row[0])}
    is_split = all(len(row) > 2 and row[-2] in "01" and row[-1].isdigit() for row in data)
    if len(cells) == width - 1 and 1 < len(data) == len(labels) and not is_split:
        return ["", *cells]
    if len(cells) == 1 or (width > len(cells) + 1 and all(map(NUMERAL.fullmatch, data[0]))):
        return []
    return cells


def _gridded(rows: Iterator[Row], header: list[str], origin: str, unit: str) -> Sheet:
    """Packs the rows into a sheet in batches, so that few are Python objects at a time."""
    import pyarrow as pa
    import pyarrow.compute as pc

    row_numbers, batches = [], []
    while batch := list(islice(rows, 500)):
        row_numbers.append(np.array([row_number for row_number, _ in batch]))
        # A line of separators alone, as Excel leaves below a table, is a blank line.
        lines = [cells if any(cells) or len(cells) == 1 else [] for _, cells in batch]
        batches.append(pa.array(lines, pa.list_(pa.large_string())))
    lists = pa.concat_arrays(batches)
    batches.clear()
    lengths = np.asarray(lists.value_lengths())
    height = int(np.flatnonzero(lengths)[-1]) + 1  # a blank line at the end is not a missing value
    width = max(int(lengths.max()), len(header))
    check_grid(origin, height, width, int(lengths.sum()))
    cells = pc.list_slice(lists[:height], 0, width, return_fixed_size_list=True).values
    names = header + [""] * (width - len(header))
    return Sheet.of_grid(origin, names, cells, np.concatenate(row_numbers)[:height], unit)
