"""Loads a sheet from a file of any supported format, or from a Python object."""

import re
import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies import delimited, variables
from partner_dynamics.inputs.strategies.cells import FORMAT_HINT, Sheet, check_size, listed
from partner_dynamics.inputs.strategies.headers import sheet_of_rows
from partner_dynamics.inputs.strategies.workbook import workbook_rows
from partner_dynamics.inputs.text import read_bytes, read_text

_UNSUPPORTED_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an .xls workbook, or an encrypted one",
    rb"\x1f\x8b|BZh\d|\xfd7zXZ": "compressed, as R's .rds and .RData are",
    rb"\x80[\2-\5]": "a Python pickle",
    rb"MATLAB 7": "a MATLAB file saved with -v7.3, and only -v6 and -v7 are read",
    rb"(?s).\0{3}.{8}[\0\1]\0{3}.\0{3}\w": "a MATLAB file saved with -v4, and not with -v6 or -v7",
    rb"(?s)\x93NUMPY.*'\|O'": "an array of Python objects, which only a pickle can hold",
    rb"\x89HDF": "an HDF5 file",
    rb"ARROW1": "a Feather file",
    rb"\W*(BehaviorSpace results|export-\w+ data) \(": "a NetLogo export, with its settings",
    rb'[\s\[]*\{\s*"': "JSON",
}


def read_sheet(path: Path, requested: Sequence[str], sheet: str | None) -> Sheet:
    """Reads a file, and detects its format. `requested` lists the columns that the user named."""
    origin = f"'{path}'"
    try:
        start = b"PAR1" if path.is_dir() else read_bytes(path, 100)
        for pattern, kind in _UNSUPPORTED_FORMATS.items():
            if re.match(pattern, start):
                raise InputError(f"{origin} is {kind}; {FORMAT_HINT}")
        check_size(origin, size=path.stat().st_size)
        if start.startswith(b"PK\3\4"):
            return _of_archive(path, origin, requested, sheet)
        if start.startswith(b"MATLAB 5"):
            return sheet_of(variables.of_matlab(path, origin, requested, sheet), origin)
        if sheet:
            raise InputError(f"{origin} has no sheets; leave `sheet` out")
        if start.startswith(b"PAR1"):
            return _of_parquet(path, origin)
        if start.startswith(b"\x93NUMPY"):
            return sheet_of(np.load(path, mmap_mode="r"), origin)
        return sheet_of_rows(delimited.split(_text(path), origin), origin, requested, "line")
    except (InputError, Warning):  # a warnings filter may raise a warning as an exception
        raise
    except Exception as error:  # each format's library raises different exceptions
        raise InputError(f"{origin} cannot be read ({error!r:.200}); {FORMAT_HINT}") from None


def _text(path: Path) -> str:
    try:
        return read_text(path, "cp1252", "latin-1")  # digits are the same in every code page
    except InputError:
        problem = "is not a text file, nor .xlsx, .npy, .npz, .mat or Parquet"
        raise InputError(f"'{path}' {problem}; {FORMAT_HINT}") from None


def _of_archive(path: Path, origin: str, requested: Sequence[str], sheet: str | None) -> Sheet:
    with path.open("rb") as file, zipfile.ZipFile(file) as archive:
        check_size(origin, size=sum(member.file_size for member in archive.infolist()))
        if "xl/workbook.xml" in archive.namelist():
            return sheet_of_rows(workbook_rows(file, origin, sheet), origin, requested, "row")
        if all(name.endswith(".npy") for name in archive.namelist()):
            return sheet_of(variables.of_npz(archive, origin, requested, sheet), origin)
    raise InputError(f"{origin} is a zip archive, but no .xlsx workbook; {FORMAT_HINT}")


def _of_parquet(path: Path, origin: str) -> Sheet:
    """Reads a Parquet file, or a folder of them as one table whose paths add further columns."""
    footers = {file: pq.read_metadata(file) for file in ds.dataset(path).files}
    if not footers:
        raise InputError(f"{origin} is a folder without Parquet files; name a file")
    groups = [f.row_group(i) for f in footers.values() for i in range(f.num_row_groups)]
    cells = sum(g.column(i).num_values for g in groups for i in range(g.num_columns))
    check_size(
        origin, sum(g.num_rows for g in groups), cells, sum(g.total_byte_size for g in groups)
    )
    tables = []
    for file, footer in footers.items():
        columns = [column.path for column in footer.schema]
        reader = pq.ParquetFile(file, read_dictionary=columns, page_checksum_verification=True)
        table, inner = reader.read(), Path(file).relative_to(path)
        keys = dict(unquote(part).split("=", 1) for part in inner.parent.parts if "=" in part)
        if len(footers) > 1:  # label rows by path, without key=value folders and part numbers
            keys["file"] = re.sub(r"[^/]*=[^/]*/|/?\bpart\W\d[^/]*$", "", inner.as_posix())
        for key in sorted(keys.keys() - set(table.column_names)):
            codes = np.zeros(len(table), np.int32)
            table = table.append_column(key, pa.DictionaryArray.from_arrays(codes, [keys[key]]))
        tables.append(table)
    table = pa.concat_tables(tables, promote_options="permissive")
    if "replicate" in table.column_names and len(table["replicate"].unique()) == len(tables) > 1:
        table = table.drop_columns("file")  # in a stored run, `replicate` identifies the file
    return _of_table(table, origin)


def _of_table(table: pa.Table, origin: str) -> Sheet:
    kinds = {field.name: getattr(field.type, "storage_type", field.type) for field in table.schema}
    if odd := [k for k, kind in kinds.items() if pa.types.is_nested(kind) or "binary" in str(kind)]:
        warn(f"{origin}: the lists, records or bytes in column {listed(odd)} are ignored")
    if not len(table) or len(odd) == table.num_columns:
        raise InputError(f"{origin} holds no column of numbers; {FORMAT_HINT}")
    return Sheet.of_table(origin, table.drop_columns(odd))


def _arrow(array: np.ndarray) -> pa.Array:
    if array.dtype.kind in "biuf":
        return pa.array(np.asarray(array, float).ravel())
    return pa.array(["" if cell is None else str(cell) for cell in array.ravel()], "large_string")


def sheet_of(data: Any, origin: str) -> Sheet:
    """Builds a sheet from an array, a list, a dict of vectors, or a pandas Series or DataFrame."""
    if isinstance(data, dict):
        return _of_table(pa.table({name: _arrow(data[name]) for name in data}), origin)
    if np.ma.is_masked(data):
        raise InputError(f"{origin} has masked values; pass its compressed()")
    data = data if hasattr(data, "iloc") else np.atleast_1d(np.squeeze(data))
    check_size(origin, max(data.shape), data.size)
    if hasattr(data, "iloc"):
        frame = data.to_frame() if data.ndim == 1 else data
        is_counts = data.ndim == 1 and data.name in ("count", "proportion")
        if data.ndim == 1 and data.index.dtype.kind == "i" and not is_counts:
            frame = frame.reset_index(drop=True)  # the index only labels the agents
        frame = frame.rename(columns=str)
        texts = {name: "string" for name, kind in frame.dtypes.items() if kind.kind not in "biuf"}
        return _of_table(pa.Table.from_pandas(frame.astype(texts), nthreads=1), origin)
    if data.dtype.names and data.ndim == 1:
        return sheet_of({name: data[name] for name in data.dtype.names}, origin)
    if data.ndim > 2 or not data.size:
        raise InputError(f"{origin} has the shape {data.shape}; give one snapshot's strategies")
    names, row_numbers = [""] * (data.size // len(data)), np.arange(len(data)) + 1
    return Sheet.of_grid(origin, names, _arrow(data), row_numbers, "row")
