"""A sheet: named columns, before anything is known of what they mean."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from partner_dynamics.inputs.strategies.delimited import NUMBER
from partner_dynamics.model.notation import Array


@dataclass
class Column:
    name: str
    cells: Any  # as they stand, for messages
    numbers: Array  # nan where a cell holds none
    empty: np.ndarray

    @classmethod
    def of(cls, name: str, cells: Any) -> "Column":
        if isinstance(cells, np.ndarray) and cells.dtype.kind in "biuf":
            return cls(name, cells, cells.astype(float), np.zeros(len(cells), bool))
        cells = ["" if cell is None else str(cell).strip() for cell in cells]
        return cls(name, cells, np.array(list(map(_number, cells))), np.array(cells) == "")

    def is_called(self, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, self.name, re.IGNORECASE))

    @property
    def is_counting(self) -> bool:
        values = self.numbers[~self.empty]
        return bool(len(values)) and values[0] in (0, 1) and bool((np.diff(values) == 1).all())

    @property
    def is_shares(self) -> bool:
        return bool(np.isclose(np.nansum(self.numbers), [1, 100], 1e-3).any())


def _number(cell: str) -> float:
    if not NUMBER.fullmatch(cell):
        return np.nan
    text = cell.lower().replace(",", ".")
    if not text.endswith("%"):
        return float(text)
    digits, _, exponent = text[:-1].partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2}")  # so that 7% is the very number 0.07


@dataclass
class Sheet:
    """`places` has each row's number, in the `unit` that a user would look for."""

    columns: list[Column]
    places: np.ndarray
    unit: str = "row"

    @classmethod
    def of(cls, columns: list[Column]) -> "Sheet":
        return cls(columns, np.arange(len(columns[0].numbers) if columns else 0) + 1)
