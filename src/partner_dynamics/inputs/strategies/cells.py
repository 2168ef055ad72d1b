"""The cells of a sheet as numbers, with refusals and warnings that say where they stand."""

import re
from collections.abc import Sequence

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.columns import Column, Sheet
from partner_dynamics.model.initial import Histogram
from partner_dynamics.model.notation import Array


def listed(items: Sequence[object]) -> str:
    return ", ".join(map(str, items[:8])) + f" and {len(items) - 8:,} more" * (len(items) > 8)


class Cells:
    """`_free` holds the numeric columns that have no part yet, and `_rows` the rows in use."""

    def __init__(self, sheet: Sheet, origin: str) -> None:
        self._sheet, self._origin = sheet, origin
        self._free = [c for c in sheet.columns if not np.isnan(c.numbers).all()]
        self._rows = np.ones(len(sheet.places), bool)

    def _refusal(self, problem: str, row: int | None = None) -> InputError:
        where = "" if row is None else f", {self._sheet.unit} {self._sheet.places[row]}:"
        return InputError(f"{self._origin}{where} {problem}")

    def _title(self, column: Column) -> str:
        return repr(column.name) if column.name else str(self._place(column))

    def _place(self, column: Column) -> int:
        return next(i for i, other in enumerate(self._sheet.columns, 1) if other is column)

    def _called(self, pattern: str) -> list[Column]:
        return [column for column in self._free if column.is_called(pattern)]

    def _take(self, column: Column) -> Column:
        self._free = [other for other in self._free if other is not column]
        return column

    def _asked(self, name: str | None, key: str) -> Column | None:
        """By its header, or else by its place."""
        if name is None:
            return None
        columns = self._sheet.columns
        found = [c for c in columns if c.name == name]
        found = found or [c for c in columns if c.name.casefold() == name.casefold()]
        found = found or [c for place, c in enumerate(columns, 1) if str(place) == name]
        if len(found) != 1:
            titles = listed(list(map(self._title, columns)))
            raise self._refusal(f"has no one column for `{key}: {name}`; its columns are {titles}")
        return self._take(found[0])

    def _drop_empty(self, columns: list[Column]) -> None:
        empty = self._rows & np.any([column.empty for column in columns], axis=0)
        self._warn_of_empty(np.flatnonzero(empty))
        self._rows &= ~empty
        if not self._rows.any():
            raise self._refusal("holds no complete row")

    def _warn_of_empty(self, rows: np.ndarray) -> None:
        if len(rows):
            places = listed(self._sheet.places[rows].tolist())
            warn(f"{self._origin}, {self._sheet.unit} {places}: an empty cell is left out")

    def _numbers(self, column: Column, low: float, high: float, what: str) -> Array:
        is_bad = self._rows & ~((column.numbers >= low) & (column.numbers <= high))
        if is_bad.any():
            row = int(is_bad.argmax())
            fix = "; write a percentage with its %" * bool(high == 1 < column.numbers[row] <= 100)
            raise self._refusal(f"'{column.cells[row]!s:.40}' is not {what}{fix}", row)
        return column.numbers[self._rows]

    def _chances(self, column: Column) -> Array:
        what, rows = "a strategy from 0 to 1", np.flatnonzero(self._rows)
        marked = np.array(
            ["%" in column.cells[i] for i in rows] if isinstance(column.cells, list) else False,
            bool,
        )
        if marked.any() and (bare := rows[~marked & (column.numbers[rows] > 0)]).size:
            row = rows[marked.argmax()]
            raise self._refusal(
                f"'{column.cells[row]}' is a percentage, but '{column.cells[bare[0]]}' is not", row
            )
        if re.search("%|percent", column.name, re.IGNORECASE) and not marked.any():
            if np.nanmax(column.numbers) > 1:
                return self._numbers(column, 0, 100, "a percentage") / 100
            warn(f"{self._origin}: none of {self._title(column)} is above 1, so all are chances")
        return self._numbers(column, 0, 1, what)

    def _mass(self, weight: Column, left: Array, right: Array) -> Array:
        mass = self._numbers(weight, 0, 1e300, "a weight of 0 or more")
        cells = weight.cells if isinstance(weight.cells, list) else []
        parted = [row for row, cell in enumerate(cells) if not cell.isdigit() and self._rows[row]]
        if parted and all(re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", cells[row]) for row in parted):
            raise self._refusal(
                f"'{cells[parted[0]]}' may be thousands; write it without a mark, or add a 0",
                parted[0],
            )
        if weight.is_called("density"):
            steps = np.diff(np.sort(left))
            if (left < right).any():
                mass = mass * (right - left)
            elif len(steps) and not np.allclose(steps, steps[0], 0.05):
                warn(
                    f"{self._origin}: x is unevenly spaced, and yet each density counts as a weight"
                )
        if not mass.any():
            raise self._refusal("has no positive weight")
        return mass

    def _checked(self, histogram: Histogram) -> Histogram:
        left, right, _ = histogram.rows
        wide = left != right
        if (right < left).any() or (left[wide][1:] < right[wide][:-1] - 1e-12).any():
            raise self._refusal("has cells that overlap; give one population's, with left ≤ right")
        return histogram
