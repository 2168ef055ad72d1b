"""A key's value as Python gives it: as in a study, but a start may also be strategies."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from partner_dynamics.api.result import Result
from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import parsing
from partner_dynamics.inputs.readers import Readers
from partner_dynamics.inputs.starts import earlier_seeds
from partner_dynamics.inputs.strategies.reading import ONLY_X, Source, interpret
from partner_dynamics.inputs.strategies.sheets import sheet_of
from partner_dynamics.inputs.values import under
from partner_dynamics.methods.trajectory import Solution
from partner_dynamics.model.initial import Listed
from partner_dynamics.store.columns import snapshot_columns


def parse_setting(key: str, value: Any, read: Readers | None = None) -> Any:
    if key == "initial":
        value = under(key, _start, value)
    elif key == "groups" and isinstance(value, Mapping):
        value = {name: under(f"groups: {name}", _with_start, own) for name, own in value.items()}
    read = read or Readers.within(Path())
    return under(key, partial(parsing.parse, key, read=read), value)


def _with_start(group: Any) -> Any:
    if isinstance(group, Mapping) and "initial" in group:
        return {**group, "initial": under("initial", _start, group["initial"])}
    return group


def _start(value: Any) -> Any:
    is_data = isinstance(value, Iterable | Result) and not isinstance(value, str | Mapping)
    return _strategies(value) if is_data else value


def _strategies(data: Any) -> Listed:
    if isinstance(data, Result):
        source = Source(f"the end of {data.method}", time=data.times[-1])
        model, trajectory = data._model, data._trajectory
        if model.groups:
            warn("the result: its groups are pooled; for one of them, pass its rows of to_frame()")
        if isinstance(trajectory, Solution):
            trajectory = replace(trajectory, groups={})
        frame = pd.DataFrame(snapshot_columns(trajectory))
        if not (model.has_theory and all(m.learning.chance_tells_all for m in model.members)):
            warn(f"the result: {ONLY_X}")
        frame = frame.filter(["replicate", "time", "x", "left", "right", "mass"])
        start = interpret(sheet_of(frame, "the result"), source, "the result")
        seeds = earlier_seeds(model) | ({data._run.root_seed} if data.method == "agents" else set())
        return replace(start, root_seeds=tuple(sorted(seeds)))
    try:
        sheet = sheet_of(data if hasattr(data, "shape") else list(data), "the array")
    except ValueError as error:
        raise InputError(f"these are no strategies: {error}") from None
    if isinstance(data, pd.DataFrame) and "time" in data and data.time.nunique() > 1:
        raise InputError("the table holds several times; pass one time's rows, or the Result")
    return interpret(sheet, Source("array"), "the array")
