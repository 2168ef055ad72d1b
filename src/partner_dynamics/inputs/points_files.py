"""Reads an experiment's `points` from a CSV file, which has a column for each key."""

import csv
import io
import re
from pathlib import Path

from partner_dynamics.errors import InputError
from partner_dynamics.inputs.text import read_text

Rows = list[dict[str, str]]
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")


def read_points(file: str, folder: Path) -> Rows:
    """Returns each row's cells by column. A column without a name may only number the rows."""
    text = re.sub(r"\Asep=.\s*", "", read_text(folder / Path(file).expanduser(), "cp1252").lstrip())
    # NumPy's savetxt writes the header as a comment. No key contains a separator.
    lines = list(io.StringIO(text.lstrip("# "), newline=None))
    separator = next((mark for mark in ";\t,|" if lines and mark in lines[0]), None)
    if separator is None:
        separator, lines = " ", [" ".join(line.split()) + "\n" for line in lines]
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
        table = [cells for line in reader if any(cells := [cell.strip() for cell in line])]
    except csv.Error as error:
        raise InputError(f"'{file}' is not a table, at line {reader.line_num}: {error}") from None
    if len(table) < 2:
        raise InputError(f"'{file}' needs a header of keys, and a row for each point")
    names, *rows = table
    for name in (name for name in names if name and names.count(name) > 1):
        raise InputError(f"'{file}' has the column {name!r} twice; keep one")
    return [_cells(names, row, number, separator) for number, row in enumerate(rows, 1)]


def _cells(names: list[str], row: list[str], number: int, separator: str) -> dict[str, str]:
    cells = {}
    for index in range(max(len(names), len(row))):
        name, cell = ("".join(part[index : index + 1]) for part in (names, row))
        if name and not cell:
            raise InputError(f"row {number}, column {name}: the cell is empty")
        if name:
            is_decimal = separator != "," and _DECIMAL_COMMA.fullmatch(cell)
            cells[name] = cell.replace(",", ".") if is_decimal else cell
        elif cell and not (index == 0 and cell.isdigit()):  # as pandas and R number their rows
            raise InputError(f"row {number}, column {index + 1}: {cell!r} has no key in the header")
    return cells
