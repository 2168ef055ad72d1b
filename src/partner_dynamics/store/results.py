"""The store: each task's trajectory as two Parquet files, `snapshots` and `series`."""

from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from partner_dynamics.errors import StoreError
from partner_dynamics.methods.trajectory import Series, Simulation, Solution, Trajectory
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.store.files import read_table, write_table
from partner_dynamics.store.tasks import TABLES, Task
from partner_dynamics.studies.study import Scenario

Columns = dict[str, np.ndarray]


def parameters(task: Task) -> dict[str, Any]:
    """Everything but code that a task's result depends on."""
    scenario, model = task.scenario, task.scenario.model
    shared = {
        "rule": model.rule._asdict(),
        "initial": model.initial.identity,
        "payoffs": dict(zip("RSTP", model.game.payoffs, strict=True)),
        "learning_rate": model.learning_rate,
        "rounds": model.rounds,
        "baseline": model.baseline,
        "times": list(scenario.times),
    }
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
    }
    index = np.arange(rows, dtype=np.int32).repeat(len(series.times)) + first_replicate
    return {"snapshots": agents, "series": {"replicate": index} | moments}


def write(task: Task, result: Trajectory, code: str) -> None:
    header = {"method": task.method, "parameters": parameters(task), "code": code}
    accuracy = {"error": result.error} if isinstance(result, Solution) else {}
    for name, columns in tables(result, task.replicate).items():
        table = pa.table({key: _to_arrow(column) for key, column in columns.items()})
        write_table(task.path(name), table, {"table": name, "rows": len(table)} | header | accuracy)


def is_current(task: Task, code: str) -> bool:
    """Whether this code wrote the task's files. A damaged or foreign one is an error."""
    found = [_read(task, name, Path())[1] for name in TABLES if Path(task.path(name)).exists()]
    return len(found) == len(TABLES) and all(header["code"] == code for header in found)


def read(scenario: Scenario, method: str, root: Path = Path()) -> Trajectory:
    if method == "agents":
        return Simulation.pool(
            scenario.seeds, lambda i: _replicate(Task(scenario, method, i), root)
        )
    task = Task(scenario, method, 0)
    cells, header = _read(task, "snapshots", root)
    snapshots = tuple(
        Distribution(*(cells[name][cells["time"] == time] for name in ("left", "right", "mass")))
        for time in scenario.times
    )
    return Solution(scenario.times, _series(task, root), snapshots, header["error"])


def _replicate(task: Task, root: Path) -> Simulation:
    times, x = task.scenario.times, _read(task, "snapshots", root)[0]["x"]
    return Simulation(times, _series(task, root), x.reshape(1, len(times), -1))


def _series(task: Task, root: Path) -> Series:
    columns, _ = _read(task, "series", root)
    return Series(columns["time"], columns["mean"][None], columns["variance"][None])


def _read(task: Task, name: str, root: Path) -> tuple[Columns, dict[str, Any]]:
    path = root / task.path(name)
    table, header = read_table(path, table=name, method=task.method, parameters=parameters(task))
    if len(table) != header["rows"]:
        raise StoreError(f"'{path}' has lost or gained rows; delete it and run again")
    return {key: _from_arrow(table[key]) for key in table.column_names}, header


# Arrow's own conversions import pandas, which takes longer than many a job.
def _to_arrow(column: np.ndarray) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(column))
    return pa.Array.from_buffers(pa.from_numpy_dtype(column.dtype), len(column), [None, buffer])


def _from_arrow(column: pa.ChunkedArray) -> np.ndarray:
    return np.concatenate([np.from_dlpack(chunk) for chunk in column.chunks])
