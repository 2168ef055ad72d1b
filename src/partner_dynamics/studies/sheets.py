"""Files and Python's objects as named columns, before anything is known of what they mean."""

import io
import re
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.model.notation import Array
from partner_dynamics.studies import delimited
from partner_dynamics.studies.delimited import COMMENT, NUMBER, Row
from partner_dynamics.studies.text import read_bytes, read_text

# A value that went wrong, which must not pass for a title.
_BOTCHED = re.compile(r"\W*(\d|O?[.,]\d)\S*|nan?|n/a|#\S+|null|-?inf", re.IGNORECASE)
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or an encrypted one",
    b"\x1f\x8b": "compressed with gzip, as R's .rds and .RData are",
    b"\x80\x04": "a Python pickle",
    b"\x80\x05": "a Python pickle",
    b"\x89HDF": "an HDF5 file",
    b"ARROW1": "a Feather file",
}
_FORMATS = "save it as CSV, .xlsx, .npy, .mat or Parquet"


@dataclass
class Column:
    name: str
    cells: Any  # as they stand, for messages
    numbers: Array  # nan where a cell holds none
    empty: np.ndarray

    @classmethod
    def of(cls, name: str, cells: Any) -> "Column":
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
            return cls(name, cells, cells.astype(float), np.zeros(len(cells), bool))
        cells = ["" if cell is None else str(cell).strip() for cell in cells]
        return cls(name, cells, np.array(list(map(_number, cells))), np.array(cells) == "")


def _number(cell: str) -> float:
    if not NUMBER.fullmatch(cell):
        return np.nan
    text = cell.lower().replace(",", ".")
    if not text.endswith("%"):
        return float(text)
    digits, _, exponent = text[:-1].partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2}")  # so that 7% is the very number 0.07


@dataclass
class Sheet:
    """`places` has each row's number, in the `unit` that a user would look for."""

    columns: list[Column]
    places: np.ndarray
    unit: str = "row"

    @classmethod
    def of(cls, columns: list[Column]) -> "Sheet":
        return cls(columns, np.arange(len(columns[0].numbers) if columns else 0) + 1)


def read_sheet(path: Path, names: Sequence[str]) -> Sheet:
    """The kind of file goes by its first bytes. `names` are columns that the user asks for."""
    origin, data = f"'{path}'", b"PAR1" if path.is_dir() else read_bytes(path)
    for start, kind in _FOREIGN.items():
        if data.startswith(start):
            raise InputError(f"{origin} is {kind}; {_FORMATS}")
    if not data.startswith((b"PAR1", b"\x93NUMPY", b"PK\3\4", b"MATLAB 5", b"MATLAB 7")):
        text = read_text(path, "latin-1")  # digits are the same in every code page
        return _of_rows(delimited.split(text, origin), origin, names, "line")
    try:
        return _read_binary(path, data, origin, names)
    except InputError:
        raise
    except Exception as error:  # each reader has errors of its own
        raise InputError(f"{origin} cannot be read ({error}); {_FORMATS}") from None


def _read_binary(path: Path, data: bytes, origin: str, names: Sequence[str]) -> Sheet:
    if data.startswith(b"PAR1"):
        import pyarrow.parquet as pq

        return _of_arrow(pq.read_table(path, page_checksum_verification=True, partitioning=None))
    if data.startswith(b"\x93NUMPY"):
        return sheet_of(np.load(io.BytesIO(data)), origin)
    if data.startswith(b"MATLAB"):
        from scipy.io import loadmat

        variables = {k: v for k, v in loadmat(io.BytesIO(data)).items() if not k.startswith("__")}
        return _of_variables(variables, origin)
    members = zipfile.ZipFile(io.BytesIO(data)).namelist()
    if all(name.endswith(".npy") for name in members):
        return _of_variables(np.load(io.BytesIO(data)), origin)
    if "xl/workbook.xml" not in members:
        raise InputError(f"{origin} is a zip archive, but no .xlsx workbook; {_FORMATS}")
    return _of_rows(_workbook_rows(data, origin), origin, names, "row")


def _workbook_rows(data: bytes, origin: str) -> list[Row]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of styles that it does not keep
        book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    sheets = {
        sheet.title: [["" if v is None else str(v).strip() for v in row] for row in sheet.values]
        for sheet in book.worksheets
    }
    numeric = [name for name, rows in sheets.items() if any(map(_is_data, rows))]
    if numeric[1:]:
        warn(f"{origin}: only the sheet {numeric[0]!r} is read, not {str(numeric[1:])[1:-1]}")
    return list(enumerate(sheets[numeric[0]], 1)) if numeric else []


def _of_variables(variables: Mapping[str, np.ndarray], origin: str) -> Sheet:
    vectors = {name: array for name, array in variables.items() if array.size > 1} or variables
    if scalars := [name for name in variables if name not in vectors]:
        warn(f"{origin}: these single values are ignored: {', '.join(scalars)}")
    if len(vectors) == 1:
        return sheet_of(next(iter(vectors.values())), origin)
    if (
        len({v.squeeze().shape for v in vectors.values()} | {(v.size,) for v in vectors.values()})
        != 1
    ):
        raise InputError(
            f"{origin} holds {', '.join(vectors)}, which are not columns of one length"
        )
    return Sheet.of([Column.of(name, vector.ravel()) for name, vector in vectors.items()])


def _of_arrow(table: Any) -> Sheet:
    columns = []
    for name, values in zip(table.column_names, table.columns, strict=True):
        column = Column.of("" if name.startswith("__index") else name, values.to_numpy())
        column.empty |= values.is_null().to_numpy()
        columns.append(column)
    return Sheet.of(columns)


def sheet_of(data: Any, origin: str) -> Sheet:
    """Of an array, a list, or pandas' Series or DataFrame."""
    if hasattr(data, "iloc"):
        import pyarrow as pa

        frame = data.to_frame() if data.ndim == 1 else data
        if (
            data.ndim == 1
            and data.index.dtype.kind == "i"
            and data.name not in ("count", "proportion")
        ):
            frame = frame.reset_index(drop=True)  # it only labels the agents
        return _of_arrow(pa.Table.from_pandas(frame.rename(columns=str), nthreads=1))
    if np.ma.is_masked(data):
        raise InputError(f"{origin} has masked values; pass its compressed()")
    array = np.atleast_1d(np.squeeze(data))
    if array.dtype.names and array.ndim == 1:
        return Sheet.of([Column.of(name, array[name]) for name in array.dtype.names])
    if array.ndim > 2:
        raise InputError(f"{origin} has the shape {array.shape}; give one snapshot's strategies")
    return Sheet.of([Column.of("", values) for values in np.atleast_2d(array.T)])


def _is_data(cells: list[str]) -> bool:
    return any(NUMBER.fullmatch(cell) or _BOTCHED.fullmatch(cell) for cell in cells)


def _of_rows(rows: list[Row], origin: str, names: Sequence[str], unit: str) -> Sheet:
    """The lines above the first numbers are titles, and the last of them is the header."""
    comments = [row for row in rows if len(row[1]) == 1 and COMMENT.match(row[1][0])]
    filled = [row for row in rows if any(row[1]) and row not in comments]
    start = next((i for i, (_, cells) in enumerate(filled) if _is_data(cells)), None)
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
    for line, cells in sorted(titles + [row for row in comments if re.search(r"\d", row[1][0])])[
        :20
    ]:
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
    data = sorted(
        data
        + [
            (n, cells)
            for n, cells in rows
            if not any(cells) and n > first and (cells or n < data[-1][0])
        ]
    )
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
