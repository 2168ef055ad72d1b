"""One result in one file: a ZIP archive of a JSON header and Parquet tables."""

import json
import os
import stat
import zipfile
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from partner_dynamics.errors import StoreError
from partner_dynamics.formats import check_format, stamped
from partner_dynamics.inputs import initial_distributions
from partner_dynamics.inputs.saved_initial import HEADER
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.trajectory import Simulation, Solution, Trajectory
from partner_dynamics.model.initial import Listed
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.store.columns import Columns, simulation_of, solution_of, tables
from partner_dynamics.store.files import atomic
from partner_dynamics.store.results import from_arrow, to_arrow


def write(path: Path, header: Mapping[str, Any], result: Trajectory) -> None:
    """Writes the archive. The header may hold initial distributions and learners at any depth."""
    if path.is_dir():
        raise StoreError(f"'{path}' is a folder; give a file's name, like result.zip")
    path = Path(os.path.realpath(path))  # a link stays, and its target is replaced
    mode = stat.S_IMODE(path.stat().st_mode) if path.exists() else None
    if mode is not None and not (mode & 0o222 and os.access(path, os.W_OK)):
        raise StoreError(f"'{path}' is read-only; save under another name, or allow writing to it")
    all_tables = tables(result)
    if isinstance(result, Simulation):
        replicate, agent = np.indices(result.strategies[:, -1].shape, np.int32).reshape(2, -1)
        numbers = {} if result.numbers is None else {"number": result.numbers}
        if final := {name: array.ravel() for name, array in {**result.values, **numbers}.items()}:
            all_tables["values"] = {"replicate": replicate, "agent": agent} | final
    error = result.error if isinstance(result, Solution) else None
    full_header = {**header, "times": result.times, "error": error, "tables": list(all_tables)}
    with atomic(path) as file, zipfile.ZipFile(file, "w") as archive:
        if mode is not None:
            os.chmod(file.name, mode)
        with archive.open(HEADER, "w") as member:
            member.write(json.dumps(stamped(full_header), indent=1, default=_plain).encode())
        for name, columns in all_tables.items():
            table = pa.table({key: to_arrow(column) for key, column in columns.items()})
            with archive.open(f"{name}.parquet", "w", force_zip64=True) as member:
                pq.write_table(table, member, compression="none")


def read(path: Path) -> tuple[dict[str, Any], dict[str, Columns]]:
    """Returns the archive's header, and its tables by name."""
    try:
        with zipfile.ZipFile(path) as archive:
            check_format(path, json.loads(text := archive.read(HEADER)))
            header, all_tables = json.loads(text, object_hook=_restored), {}
            groups = list(header["model"].get("groups", ()))
            for name in header["tables"]:
                table = pq.ParquetFile(pa.py_buffer(archive.read(f"{name}.parquet"))).read()
                all_tables[name] = {
                    key: from_arrow(table[key], groups) for key in table.column_names
                }
    except OSError as error:
        raise StoreError(f"cannot read '{path}': {error.strerror or error}") from None
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError, pa.ArrowException) as error:
        raise StoreError(f"'{path}' is damaged, or not from `Result.save` ({error})") from None
    return header, all_tables


def trajectory(
    model: ModelSpec, header: Mapping[str, Any], all_tables: dict[str, Columns]
) -> Trajectory:
    """Rebuilds the trajectory from the header and the tables that `read` returns."""
    times, snapshots, series = tuple(header["times"]), all_tables["snapshots"], all_tables["series"]
    if header["method"] != "agents":
        return solution_of(model, times, snapshots, series, header["error"])
    count = int(snapshots["replicate"][-1]) + 1
    split = [_by_replicate(columns, count) for columns in (snapshots, series)]
    pooled = Simulation.pool(count, lambda i: simulation_of(model, times, split[0][i], split[1][i]))
    final = {
        name: column.reshape(count, -1) for name, column in all_tables.get("values", {}).items()
    }
    values = {name: final[name] for name in final if name not in ("replicate", "agent", "number")}
    return replace(pooled, values=values, numbers=final.get("number"))


def _by_replicate(columns: Columns, count: int) -> list[Columns]:
    rows = np.argsort(columns["replicate"], kind="stable").reshape(count, -1)
    return [{key: column[indices] for key, column in columns.items()} for indices in rows]


def _plain(value: Any) -> dict[str, Any]:
    """Converts an initial distribution, a learner's traced arithmetic or a mapping for JSON."""
    if isinstance(value, LearnerRecord):
        return {"kind": "learner"} | value.saved()
    if isinstance(value, Listed):
        about = {"kind": "start", "name": value.name, "root_seeds": value.root_seeds}
        return about | {"strategies": initial_distributions.saved(value)}
    return dict(value)


def _restored(entries: dict[str, Any]) -> Any:
    """Undoes `_plain` for initial distributions and learners."""
    if entries.get("kind") == "learner" and "policy" in entries:
        return LearnerRecord.restored(entries)
    if entries.get("kind") == "start" and "strategies" in entries:
        initial = initial_distributions.restored(entries["name"], entries["strategies"])
        return replace(initial, root_seeds=tuple(entries["root_seeds"]))
    return entries
