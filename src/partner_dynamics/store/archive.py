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
    """Starts and learners may stand anywhere in the header."""
    if path.is_dir():
        raise StoreError(f"'{path}' is a folder; give a file's name, like result.zip")
    path = Path(os.path.realpath(path))  # a link stays, and its target is replaced
    mode = stat.S_IMODE(path.stat().st_mode) if path.exists() else None
    if mode is not None and not (mode & 0o222 and os.access(path, os.W_OK)):
        raise StoreError(f"'{path}' is read-only; save under another name, or allow writing to it")
    found = tables(result)
    if isinstance(result, Simulation):
        replicate, agent = np.indices(result.strategies[:, -1].shape, np.int32).reshape(2, -1)
        numbers = {} if result.numbers is None else {"number": result.numbers}
        if last := {name: own.ravel() for name, own in {**result.values, **numbers}.items()}:
            found["values"] = {"replicate": replicate, "agent": agent} | last
    error = result.error if isinstance(result, Solution) else None
    about = {**header, "times": result.times, "error": error, "tables": list(found)}
    with atomic(path) as file, zipfile.ZipFile(file, "w") as archive:
        if mode is not None:
            os.chmod(file.name, mode)
        with archive.open(HEADER, "w") as member:
            member.write(json.dumps(stamped(about), indent=1, default=_plain).encode())
        for name, columns in found.items():
            table = pa.table({key: to_arrow(column) for key, column in columns.items()})
            with archive.open(f"{name}.parquet", "w", force_zip64=True) as member:
                pq.write_table(table, member, compression="none")


def read(path: Path) -> tuple[dict[str, Any], dict[str, Columns]]:
    try:
        with zipfile.ZipFile(path) as archive:
            check_format(path, json.loads(text := archive.read(HEADER)))
            header, found = json.loads(text, object_hook=_restored), {}
            groups = list(header["model"].get("groups", ()))
            for name in header["tables"]:
                table = pq.ParquetFile(pa.py_buffer(archive.read(f"{name}.parquet"))).read()
                found[name] = {key: from_arrow(table[key], groups) for key in table.column_names}
    except OSError as error:
        raise StoreError(f"cannot read '{path}': {error.strerror or error}") from None
    except (zipfile.BadZipFile, KeyError, ValueError, TypeError, pa.ArrowException) as error:
        raise StoreError(f"'{path}' is damaged, or not from `Result.save` ({error})") from None
    return header, found


def trajectory(
    model: ModelSpec, header: Mapping[str, Any], found: dict[str, Columns]
) -> Trajectory:
    times, snapshots, series = tuple(header["times"]), found["snapshots"], found["series"]
    if header["method"] != "agents":
        return solution_of(model, times, snapshots, series, header["error"])
    count = int(snapshots["replicate"][-1]) + 1
    each = [_by_replicate(columns, count) for columns in (snapshots, series)]
    pooled = Simulation.pool(count, lambda i: simulation_of(model, times, each[0][i], each[1][i]))
    last = {name: column.reshape(count, -1) for name, column in found.get("values", {}).items()}
    values = {name: last[name] for name in last if name not in ("replicate", "agent", "number")}
    return replace(pooled, values=values, numbers=last.get("number"))


def _by_replicate(columns: Columns, count: int) -> list[Columns]:
    rows = np.argsort(columns["replicate"], kind="stable").reshape(count, -1)
    return [{key: column[own] for key, column in columns.items()} for own in rows]


def _plain(thing: Any) -> dict[str, Any]:
    if isinstance(thing, LearnerRecord):
        return {"kind": "learner"} | thing.saved()
    if isinstance(thing, Listed):
        about = {"kind": "start", "name": thing.name, "root_seeds": thing.root_seeds}
        return about | {"strategies": initial_distributions.saved(thing)}
    return dict(thing)


def _restored(held: dict[str, Any]) -> Any:
    if held.get("kind") == "learner" and "policy" in held:
        return LearnerRecord.restored(held)
    if held.get("kind") == "start" and "strategies" in held:
        start = initial_distributions.restored(held["name"], held["strategies"])
        return replace(start, root_seeds=tuple(held["root_seeds"]))
    return held
