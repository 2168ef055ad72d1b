"""The store: each task's trajectory as two Parquet files, `snapshots` and `series`."""

import platform
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from partner_dynamics.errors import StoreError, warn
from partner_dynamics.inputs.study import Scenario
from partner_dynamics.methods.trajectory import Series, Simulation, Solution, Trajectory
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import LEARNED
from partner_dynamics.store.files import atomic, read_header, read_table, write_table
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import TABLES, Task, tasks_of

Columns = dict[str, np.ndarray]


def parameters(task: Task) -> dict[str, Any]:
    """Everything but code that a task's result depends on."""
    scenario, model = task.scenario, task.scenario.model
    shared = {
        "rule": "learned" if model.rule == LEARNED else model.rule._asdict(),
        "initial": scenario.start,
        "payoffs": dict(zip("RSTP", model.game.payoffs, strict=True)),
        "learning_rate": model.learning_rate,
        "rounds": model.rounds,
        "baseline": model.baseline,
        "times": list(scenario.times),
    } | model.beyond
    own = {"agents": model.agents, "root_seed": scenario.root_seed, "replicate": task.replicate}
    return shared | own if task.method == "agents" else shared


def tables(result: Trajectory, first_replicate: int = 0) -> dict[str, Columns]:
    """A trajectory in long form, as it is stored."""
    series, rows = result.series, len(result.series.mean)
    moments = {
        "time": np.tile(series.times, rows),
        "mean": series.mean.ravel(),
        "variance": series.variance.ravel(),
    }
    if isinstance(result, Solution):
        cells = {"time": np.repeat(result.times, [len(d.mass) for d in result.snapshots])} | {
            name: np.concatenate([getattr(d, name) for d in result.snapshots])
            for name in ("left", "right", "mass")
        }
        return {"snapshots": cells, "series": moments}
    replicate, snapshot, agent = np.indices(result.strategies.shape, np.int32).reshape(3, -1)
    agents = {
        "replicate": replicate + first_replicate,
        "time": np.array(result.times)[snapshot],
        "agent": agent,
        "x": result.strategies.ravel(),
    } | {name: column.ravel() for name, column in result.others.items()}
    index = np.arange(rows, dtype=np.int32).repeat(len(series.times)) + first_replicate
    return {"snapshots": agents, "series": {"replicate": index} | moments}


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
        table = pa.table({key: _to_arrow(column) for key, column in columns.items()})
        write_table(task.path(name), table, {"table": name, "rows": len(table)} | header | accuracy)


def write_seconds(task: Task, seconds: float) -> None:
    """Beside the tables and not in them, which then are the same bytes from run to run."""
    with atomic(task.path("seconds", ".txt"), durable=False) as file:
        file.write(b"%.3f\n" % seconds)


def read_seconds(task: Task) -> float | None:
    try:
        return float(Path(task.path("seconds", ".txt")).read_bytes())
    except (OSError, ValueError):
        return None


def made_by(task: Task, root: Path = Path()) -> str | None:
    """The code that wrote the task's files, if both are there. A foreign one is an error."""
    codes = [
        str(Code.of(read_header(path, table=name, **_identity(task))))
        for name in TABLES
        if (path := root / task.path(name)).exists()
    ]
    return " and ".join(dict.fromkeys(codes)) if len(codes) == len(TABLES) else None


def verify(task: Task, code: str) -> dict[str, Any]:
    """Read the task's files to their ends, and give a header."""
    reader = _Reader(Path(), code)
    reader.table(task, "series")
    return reader.table(task, "snapshots")[1]


def read(
    scenario: Scenario, method: str, root: Path = Path(), code: str | None = None
) -> Trajectory:
    """A scenario's result. Every file must be of this `code`, if one is given."""
    reader, tasks = _Reader(root, code), tasks_of(scenario, method)
    if method != "agents":
        return reader.solution(tasks[0])
    pooled = Simulation.pool(len(tasks), lambda i: reader.replicate(tasks[i]))
    if len(reader.codes) > 1:
        warn(
            f"the replicates of {scenario.name} come from different code "
            f"({', '.join(sorted(reader.codes))}); run the study again to make them alike"
        )
    return pooled


def _identity(task: Task) -> dict[str, Any]:
    return {"method": task.method, "parameters": parameters(task)}


class _Reader:
    def __init__(self, root: Path, code: str | None) -> None:
        self._root, self._code = root, code
        self.codes: set[str] = set()

    def solution(self, task: Task) -> Solution:
        times, (cells, header) = task.scenario.times, self.table(task, "snapshots")
        snapshots = tuple(
            Distribution(*(cells[key][cells["time"] == time] for key in ("left", "right", "mass")))
            for time in times
        )
        return Solution(times, self._series(task), snapshots, header["error"])

    def replicate(self, task: Task) -> Simulation:
        times, columns = task.scenario.times, self.table(task, "snapshots")[0]
        own = {name: columns[name].reshape(1, len(times), -1) for name in list(columns)[3:]}
        return Simulation(times, self._series(task), own.pop("x"), own)

    def _series(self, task: Task) -> Series:
        columns, _ = self.table(task, "series")
        return Series(columns["time"], columns["mean"][None], columns["variance"][None])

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
        return {key: _from_arrow(table[key]) for key in table.column_names}, header


# Arrow's own conversions import pandas, which takes longer than many a job.
def _to_arrow(column: np.ndarray) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(column))
    return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), [None, buffer])


def _from_arrow(column: pa.ChunkedArray) -> np.ndarray:
    return np.concatenate([np.from_dlpack(chunk) for chunk in column.chunks])
