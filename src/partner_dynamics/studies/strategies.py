"""Reading a list of strategies from a CSV file as people and spreadsheets save it."""

import csv
import re
from pathlib import Path

from partner_dynamics.errors import InputError
from partner_dynamics.studies.text import read_text

_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"\d,\d+(e[-+]?\d+)?|[01]", re.IGNORECASE)
# Looks like a botched value rather than a title, and so must not be skipped as one.
_BOTCHED = re.compile(r"\W*[\dO]?[.,]\d\S*|\W*\d\S*|\d+ %|nan?|n/a|#\S+|null|inf", re.IGNORECASE)
_NAMES = {"x", "strategy", "strategies"}
_INDEXED_HEADER = re.compile(rf'"?\w*"?, ?"?({"|".join(_NAMES)})"?', re.IGNORECASE)
_WEIGHT = re.compile(r"(weight|count|share|fraction|proportion)s?|n|mass|density|freq.*|prob.*")
_SUMMARY = re.compile(r"(mean|average|median|sum|total)\W*", re.IGNORECASE)

Row = tuple[int, list[str]]  # line number, cells


def read_strategies(path: Path) -> list[float]:
    """One agent a row, below any title and header."""
    rows = _rows(read_text(path, "latin-1"))  # digits are the same in every code page
    start = next((i for i, (_, cells) in enumerate(rows) if _is_data(cells)), None)
    if start is None:
        raise InputError(f"'{path}' holds no numbers; give one strategy from 0 to 1 a line")
    if rows[start][1] == ["", "0"] and rows[-1][1][0]:  # how pandas heads an unnamed column
        start += 1
    # Below a header that names the column, a row of words is a bad value and no title.
    start = next((i + 1 for i in range(start)[::-1] if _is_header(rows[i][1])), start)
    header = [cell.lower() for cell in rows[start - 1][1]] if start else []
    column = _column(path, header, [cells for _, cells in rows[start:]])
    values = []
    for line, cells in rows[start:]:
        value = _chance(cells, column)
        if value is None or any(map(_SUMMARY.fullmatch, cells)):
            raise InputError(
                f"'{path}', line {line}: '{','.join(cells):.40}' holds no agent's strategy; "
                "give a number from 0 to 1, or remove the line"
            )
        values.append(value)
    return values


def _column(path: Path, header: list[str], data: list[list[str]]) -> int:
    """The one named x or strategy, or else the only one that is neither labels nor row numbers."""
    filled = sorted({i for cells in data for i, cell in enumerate(cells) if cell})
    if len(filled) > 1 and filled[-1] >= len(header) > 0:
        raise InputError(f"'{path}' has more columns than its header; separate them by semicolons")
    named = [i for i, name in enumerate(header) if name in _NAMES]
    if named and (weights := list(filter(_WEIGHT.fullmatch, header))):
        raise InputError(
            f"'{path}' has a column '{weights[0]}', but each row is one agent; "
            "repeat rows instead, or use a mixture"
        )
    columns = named or filled
    if len(columns) > 1 and not named:
        texts = {i: [cells[i] if i < len(cells) else "" for cells in data] for i in filled}
        counting = [[str(n + first) for n in range(len(data))] for first in (0, 1)]
        columns = [i for i in filled if _is_data(texts[i]) and texts[i] not in counting]
    if len(columns) != 1:
        raise InputError(
            f"'{path}' has several columns; keep one, or name the column of strategies 'x'"
        )
    return columns[0]


def _rows(text: str) -> list[Row]:
    lines = {
        number: line.replace("−", "-").strip(" ")
        for number, line in enumerate(text.splitlines(), 1)
        if line.strip(' \t\xa0,;"') and not re.match(r"\s*#\s", line)
    }
    delimiter = _delimiter(list(lines.values()))
    rows = (next(csv.reader([line], delimiter=delimiter)) for line in lines.values())
    return [(n, [cell.strip() for cell in cells]) for n, cells in zip(lines, rows, strict=True)]


def _delimiter(lines: list[str]) -> str:
    """Judged by the lines with numbers, since a title may hold any mark."""
    numeric = "\n".join(line for line in lines[-50:] if re.search(r"\d[\s\",;|]*$", line))
    body = [line for line in lines if re.match(r"[\s\",;]*[-+.]?\d", line)]
    if body and all(map(_DECIMAL_COMMA.fullmatch, body)):
        # "0,1" is a tenth, unless a header like "agent,x" makes it two columns.
        above = lines[: lines.index(body[0])][-1:]
        return "," if above and _INDEXED_HEADER.fullmatch(above[0]) else ";"
    return next((mark for mark in ";\t|" if mark in numeric), ",")


def _is_header(cells: list[str]) -> bool:
    return "x" in map(str.lower, cells)


def _is_data(cells: list[str]) -> bool:
    return any(_NUMBER.fullmatch(cell) or _BOTCHED.fullmatch(cell) for cell in cells)


def _chance(cells: list[str], column: int) -> float | None:
    if column < len(cells) and _NUMBER.fullmatch(cells[column]):
        value = float(cells[column].replace(",", "."))
        return value if 0 <= value <= 1 else None
    return None
