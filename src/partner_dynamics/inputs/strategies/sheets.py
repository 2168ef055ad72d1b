"""Sheets from files of each format, and from Python's objects."""

import io
import warnings
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies import delimited
from partner_dynamics.inputs.strategies.columns import Column, Sheet
from partner_dynamics.inputs.strategies.delimited import Row
from partner_dynamics.inputs.strategies.headers import is_data, sheet_of_rows
from partner_dynamics.inputs.text import read_bytes, read_text

_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or an encrypted one",
    b"\x1f\x8b": "compressed with gzip, as R's .rds and .RData are",
    b"\x80\x04": "a Python pickle",
    b"\x80\x05": "a Python pickle",
    b"\x89HDF": "an HDF5 file",
    b"ARROW1": "a Feather file",
}
_FORMATS = "save it as CSV, .xlsx, .npy, .mat or Parquet"


def read_sheet(path: Path, names: Sequence[str]) -> Sheet:
    """The kind of file goes by its first bytes. `names` are columns that the user asks for."""
    origin, data = f"'{path}'", b"PAR1" if path.is_dir() else read_bytes(path)
    for start, kind in _FOREIGN.items():
        if data.startswith(start):
            raise InputError(f"{origin} is {kind}; {_FORMATS}")
    if not data.startswith((b"PAR1", b"\x93NUMPY", b"PK\3\4", b"MATLAB 5", b"MATLAB 7")):
        text = read_text(path, "latin-1")  # digits are the same in every code page
        return sheet_of_rows(delimited.split(text, origin), origin, names, "line")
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
    return sheet_of_rows(_workbook_rows(data, origin), origin, names, "row")


def _workbook_rows(data: bytes, origin: str) -> list[Row]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # of styles that it does not keep
        book = openpyxl.load_workbook(io.BytesIO(data), data_only=True)
    sheets = {
        sheet.title: [["" if v is None else str(v).strip() for v in row] for row in sheet.values]
        for sheet in book.worksheets
    }
    numeric = [name for name, rows in sheets.items() if any(map(is_data, rows))]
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
