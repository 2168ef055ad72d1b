"""A key's value as Python gives it: as in a study, but a start may also be strategies."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from partner_dynamics.api.result import Result
from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import keys, starts
from partner_dynamics.inputs.strategies.reading import ONLY_X, Source, interpret, read_strategies
from partner_dynamics.inputs.strategies.sheets import sheet_of
from partner_dynamics.inputs.values import under
from partner_dynamics.model.initial import Listed


def parse_setting(key: str, value: Any, read: starts.FileReader | None = None) -> Any:
    if (
        key == "initial"
        and isinstance(value, Iterable | Result)
        and not isinstance(value, str | Mapping)
    ):
        value = under(key, _strategies, value)
    read = read or partial(read_strategies, folder=Path())
    return under(key, partial(keys.parse, key, read=read), value)


def _strategies(data: Any) -> Listed:
    if isinstance(data, Result):
        source = Source(f"the end of {data.method}", time=data.times[-1])
        frame, model = data.to_frame(), data._model
        if not model.has_theory or not model.learning.step:
            warn(f"the result: {ONLY_X}")
        frame = frame.filter(["replicate", "time", "x", "left", "right", "mass"])
        return interpret(sheet_of(frame, "the result"), source, "the result")
    try:
        sheet = sheet_of(data if hasattr(data, "shape") else list(data), "the array")
    except ValueError as error:
        raise InputError(f"these are no strategies: {error}") from None
    if isinstance(data, pd.DataFrame) and "time" in data and data.time.nunique() > 1:
        raise InputError("the table holds several times; pass one time's rows, or the Result")
    return interpret(sheet, Source("array"), "the array")
