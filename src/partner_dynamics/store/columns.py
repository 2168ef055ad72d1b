"""Converts a trajectory to the long-form tables in which it is stored, and back."""

from collections.abc import Mapping

import numpy as np

from partner_dynamics.methods.trajectory import Series, Simulation, Solution, Trajectory
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import slices

Columns = dict[str, np.ndarray]
_CELLS = ("left", "right", "mass")
_INDEX_COLUMNS = ("replicate", "time", "agent", "group")


def tables(result: Trajectory, first_replicate: int = 0) -> dict[str, Columns]:
    series = {name: series_columns(group, first_replicate) for name, group in result.groups.items()}
    return {
        "snapshots": snapshot_columns(result, first_replicate),
        "series": stacked(series) if series else series_columns(result, first_replicate),
    }


def series_columns(result: Trajectory, first_replicate: int = 0) -> Columns:
    """Returns the whole population's time series, with a row for each replicate and time."""
    series, rows = result.series, len(result.series.mean)
    moments = {"time": np.tile(series.times, rows)}
    moments |= {key: values.ravel() for key, values in series.columns().items()}
    if isinstance(result, Solution):
        return moments
    index = np.arange(rows, dtype=np.int32).repeat(len(series.times)) + first_replicate
    return {"replicate": index} | moments


def snapshot_columns(result: Trajectory, first_replicate: int = 0) -> Columns:
    """Returns a row for each time and cell of a solution, or each replicate, time and agent."""
    if isinstance(result, Solution):
        if result.groups:
            return stacked({name: snapshot_columns(group) for name, group in result.groups.items()})
        times = np.repeat(result.times, [len(d.mass) for d in result.snapshots])
        cells = {key: np.concatenate([getattr(d, key) for d in result.snapshots]) for key in _CELLS}
        return {"time": times} | cells
    replicate, snapshot, agent = np.indices(result.strategies.shape, np.int32).reshape(3, -1)
    columns = {
        "replicate": replicate + first_replicate,
        "time": np.array(result.times)[snapshot],
        "agent": agent,
        "x": result.strategies.ravel(),
    } | {name: column.ravel() for name, column in result.others.items()}
    names = np.array(list(result.parts), object)
    if "group" in columns:
        columns["group"] = names[columns["group"]]
    elif result.parts:
        sizes = [group.strategies.shape[2] for group in result.groups.values()]
        columns["group"] = names.repeat(sizes)[agent]
    return columns


def stacked(groups: Mapping[str, Columns]) -> Columns:
    """Concatenates the groups' rows, and adds a `group` column. Missing columns become NaN."""
    parts = list(groups.values())
    lengths = [len(part["time"]) for part in parts]
    columns = {
        key: np.concatenate(
            [p.get(key, np.full(n, np.nan)) for p, n in zip(parts, lengths, strict=True)]
        )
        for key in dict.fromkeys(key for part in parts for key in part)
    }
    return columns | {"group": np.array(list(groups), object).repeat(lengths)}


def _unstacked(columns: Columns) -> list[Columns]:
    """Splits the rows by group. They must be sorted by `group`, which holds the group's index."""
    if "group" not in columns:
        return [columns]
    parts = slices(np.unique(columns["group"], return_counts=True)[1].tolist())
    return [{key: column[rows] for key, column in columns.items()} for rows in parts]


def _series(columns: Columns) -> Series:
    rows = {key: column[None] for key, column in columns.items() if key not in _INDEX_COLUMNS}
    return Series.of_columns(columns["time"], rows)


def solution_of(
    model: ModelSpec, times: tuple[float, ...], snapshots: Columns, series: Columns, error: float
) -> Solution:
    parts = []
    for cells, moments in zip(_unstacked(snapshots), _unstacked(series), strict=True):
        at = (cells["time"] == time for time in times)
        distributions = tuple(Distribution(*(cells[key][rows] for key in _CELLS)) for rows in at)
        parts.append(Solution(times, _series(moments), distributions, error))
    return Solution.of_members(model, parts)


def simulation_of(
    model: ModelSpec, times: tuple[float, ...], snapshots: Columns, series: Columns
) -> Simulation:
    """Rebuilds one replicate from its two tables."""
    names = [name for name in snapshots if name not in _INDEX_COLUMNS] + ["group"] * (
        "share" in series
    )
    columns = {name: snapshots[name].reshape(1, len(times), -1) for name in names}
    return Simulation.of_members(model, times, list(map(_series, _unstacked(series))), columns)
