"""The store: each task's trajectory as two Parquet files, `snapshots` and `series`."""

import platform
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from partner_dynamics.errors import StoreError, warn
from partner_dynamics.inputs.study_spec import Scenario, plain
from partner_dynamics.methods.trajectory import Simulation, Solution, Trajectory
from partner_dynamics.store.columns import Columns, simulation_of, solution_of, tables
from partner_dynamics.store.files import atomic, read_header, read_table, write_table
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import TABLES, Task, tasks_of


def parameters(task: Task) -> dict[str, Any]:
    """Returns everything that a task's result depends on, apart from the code."""
    scenario, model = task.scenario, task.scenario.model
    shared = {
        "rule": plain(model.rule),
        "initial": scenario.start,
        "payoffs": dict(zip("RSTP", model.game.payoffs, strict=True)),
        "learning_rate": model.learning_rate,
        "rounds": model.rounds,
        "baseline": model.baseline,
        "times": list(scenario.times),
    } | {key: plain(value) for key, value in model.extensions.items()}
    of_agents = {
        "agents": model.agents,
        "root_seed": scenario.root_seed,
        "replicate": task.replicate,
    }
    return shared | of_agents if task.method == "agents" else shared


def write(task: Task, result: Trajectory, code: Code, seconds: float) -> None:
    libraries = ("numpy", "numba" if task.method == "agents" else "scipy", "pyarrow")
    header = _identity(task) | {
        "code": code.fingerprint,
        "revision": code.revision,
        "libraries": {"python": platform.python_version()}
        | {name: import_module(name).__version__ for name in libraries},
    }
    accuracy = {"error": result.error} if isinstance(result, Solution) else {}
    write_seconds(task, seconds)
    for name, columns in tables(result, task.replicate).items():
        table = pa.table({key: to_arrow(column) for key, column in columns.items()})
        write_table(task.path(name), table, {"table": name, "rows": len(table)} | header | accuracy)


def write_seconds(task: Task, seconds: float) -> None:
    """Writes the compute time to a separate file, so that the tables are the same in every run."""
    with atomic(task.path("seconds", ".txt"), durable=False) as file:
        file.write(b"%.3f\n" % seconds)


def read_seconds(task: Task) -> float | None:
    try:
        return float(Path(task.path("seconds", ".txt")).read_bytes())
    except (OSError, ValueError):
        return None


def made_by(task: Task, root: Path = Path()) -> str | None:
    """Returns the code that wrote the task's two files, or None if either is missing.

    Raises a `StoreError` if a file's header belongs to another task.
    """
    codes = [
        str(Code.of(read_header(path, table=name, **_identity(task))))
        for name in TABLES
        if (path := root / task.path(name)).exists()
    ]
    return " and ".join(dict.fromkeys(codes)) if len(codes) == len(TABLES) else None


def verify(task: Task, code: str) -> dict[str, Any]:
    """Reads both of the task's files in full to check them, and returns the snapshots' header."""
    reader = _Reader(Path(), code)
    reader.table(task, "series")
    return reader.table(task, "snapshots")[1]


def read(
    scenario: Scenario, method: str, root: Path = Path(), code: str | None = None
) -> Trajectory:
    """Reads a scenario's result. If `code` is given, that code must have made every file."""
    reader, tasks = _Reader(root, code), tasks_of(scenario, method)
    if method != "agents":
        return reader.solution(tasks[0])
    pooled = Simulation.pool(len(tasks), lambda i: reader.replicate(tasks[i]))
    if len(reader.codes) > 1:
        warn(
            f"the replicates of {scenario.name} come from different code "
            f"({', '.join(sorted(reader.codes))}); run the study again to update them"
        )
    return pooled


def _identity(task: Task) -> dict[str, Any]:
    return {"method": task.method, "parameters": parameters(task)}


class _Reader:
    def __init__(self, root: Path, code: str | None) -> None:
        self._root, self._code = root, code
        self.codes: set[str] = set()

    def solution(self, task: Task) -> Solution:
        (snapshots, header), (series, _) = self.table(task, "snapshots"), self.table(task, "series")
        scenario = task.scenario
        return solution_of(scenario.model, scenario.times, snapshots, series, header["error"])

    def replicate(self, task: Task) -> Simulation:
        (snapshots, _), (series, _) = self.table(task, "snapshots"), self.table(task, "series")
        return simulation_of(task.scenario.model, task.scenario.times, snapshots, series)

    def table(self, task: Task, name: str) -> tuple[Columns, dict[str, Any]]:
        path = self._root / task.path(name)
        table, header = read_table(path, table=name, **_identity(task))
        if len(table) != header["rows"]:
            raise StoreError(f"'{path}' has lost or gained rows; delete it and run again")
        self.codes.add(code := str(Code.of(header)))
        if self._code not in (None, code):
            raise StoreError(
                f"'{path}' was made by {code}, but this run uses {self._code}. Another run has "
                "replaced it; run again when that has ended"
            )
        names = task.scenario.model.names
        return {key: from_arrow(table[key], names) for key in table.column_names}, header


# Arrow's own conversions import pandas, which takes longer than many a job.
def to_arrow(column: np.ndarray) -> pa.Array:
    if column.dtype == object:
        return pa.array(column, pa.string())
    buffer = pa.py_buffer(np.ascontiguousarray(column))
    return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), [None, buffer])


def from_arrow(column: pa.ChunkedArray, groups: Sequence[str]) -> np.ndarray:
    """Converts a column to NumPy. The only text column has group names, which become indices."""
    if column.type == pa.string():
        encoded = column.combine_chunks().dictionary_encode()
        indices = np.array([groups.index(name) for name in encoded.dictionary.to_pylist()], "u1")
        return indices[np.from_dlpack(encoded.indices)]
    return np.concatenate([np.from_dlpack(chunk) for chunk in column.chunks])
