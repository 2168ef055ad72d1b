"""`Sheet`, a grid of cells that tracks which of its rows and columns are in use."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.notation import Array

MAX_ROWS, MAX_CELLS, MAX_BYTES = 20_000_000, 100_000_000, 1_000_000_000
FORMAT_HINT = "save the strategies as one column of a CSV file, or pass a DataFrame in Python"
# No digit may match in two ways, or matching a row of numbers would take exponential time.
NUMERAL = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]{1,4})?%?")
_BATCH = 1_000_000
EMPTY, NUMBER, PERCENT, FORMULA, TEXT = np.arange(5, dtype=np.int8)


def check_size(origin: str, rows: int = 0, cells: int = 0, size: int = 0) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS or size > MAX_BYTES:
        limit = f"{MAX_ROWS:,} rows or strategies, {MAX_CELLS:,} cells or {MAX_BYTES / 1e9:g} GB"
        raise InputError(f"{origin} is past the limit of {limit}; save one snapshot, or a sample")


def no_numbers(origin: str, first: str) -> InputError:
    """Returns the error for a file without numbers. It quotes `first`, which may contain some."""
    cause = f" in cells of their own, but text like {first[:40]!r}" if first else ""
    return InputError(f"{origin} holds no numbers{cause}; {FORMAT_HINT}")


def listed(items: Sequence[object] | np.ndarray) -> str:
    """Joins the first eight items for a message, and counts the rest."""
    joined = ", ".join(f"{item!s:.40}" for item in items[:8])
    return f"{joined} and {len(items) - 8:,} more" if len(items) > 8 else joined


def folded(text: str) -> str:
    """Normalises a text's case, kinds of space and encoding of accents, for comparison."""
    return unicodedata.normalize("NFKC", text).casefold()


def matching(wanted: str, names: Sequence[str]) -> list[int]:
    """Returns the indices of the names that match exactly, or else of those that match `folded`."""
    exact = [i for i, name in enumerate(names) if name == wanted]
    return exact or [i for i, name in enumerate(names) if folded(name) == folded(wanted)]


def pick(origin: str, key: str, wanted: str, names: Sequence[str], what: str) -> int:
    """Returns the index of a column or sheet, given its name or else its position from 1."""
    matches = matching(wanted, names) or [i for i in range(len(names)) if str(i + 1) == wanted]
    if len(matches) != 1:
        known = listed([repr(name) if name else i for i, name in enumerate(names, 1)])
        raise InputError(
            f"{origin} has no unique {what} for `{key}: {wanted}`; its {what}s are {known}"
        )
    return matches[0]


def number_in(cell: str) -> float:
    if not NUMERAL.fullmatch(cell):
        return np.nan
    digits, _, exponent = cell.lower().replace(",", ".").rstrip("%").partition("e")
    return float(f"{digits}e{int(exponent or 0) - 2 * cell.endswith('%')}")  # 7% is exactly 0.07


def _parse(cells: Any) -> tuple[Array, np.ndarray]:
    """Returns the number (or NaN) and the kind of each cell in an Arrow array."""
    import pyarrow as pa
    import pyarrow.compute as pc

    if pa.types.is_dictionary(cells.type):  # parse each distinct label only once
        numbers, kinds = _parse(cells.dictionary)
        codes = np.asarray(cells.indices.fill_null(-1))
        return np.append(numbers, np.nan)[codes], np.append(kinds, EMPTY)[codes]
    if len(cells) > _BATCH:  # or each step below would copy all of the text
        parts = [_parse(cells[i : i + _BATCH]) for i in range(0, len(cells), _BATCH)]
        return np.concatenate([n for n, _ in parts]), np.concatenate([k for _, k in parts])
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type) or cells.type == "bool":
        return np.asarray(cells.cast("double", False)), np.where(cells.is_null(), EMPTY, NUMBER)
    text = pc.utf8_trim_whitespace(cells.cast("large_string").fill_null(""))
    is_number = np.asarray(pc.match_substring_regex(text, f"^{NUMERAL.pattern}$"))
    tests = [pc.equal(text, ""), is_number & pc.ends_with(text, "%"), is_number]
    tests.append(pc.match_substring_regex(text, "^=[^ =]"))
    kinds = np.select(list(map(np.asarray, tests)), [EMPTY, PERCENT, NUMBER, FORMULA], TEXT)
    numbers = np.full(len(text), np.nan)
    plain = pc.replace_substring(text.filter(kinds == NUMBER), ",", ".")
    numbers[kinds == NUMBER] = plain.cast("double")
    numbers[kinds == PERCENT] = list(map(number_in, text.filter(kinds == PERCENT).to_pylist()))
    return numbers, kinds


@dataclass
class Sheet:
    """A table of cells. Columns are indexed from 0.

    `numbers` and `kinds` have shape (columns, rows). The mask `kept` marks the rows that are still
    selected, and `is_used` the columns that have been given a role.
    """

    origin: str
    names: list[str]
    numbers: Array
    kinds: np.ndarray
    cells: Callable[[int], Any]  # returns a column as it was written, in an Arrow array
    places: np.ndarray  # each row's number in the file, which messages call a `unit` (row or line)
    unit: str = "row"

    @classmethod
    def of_grid(cls, origin: str, names: list[str], cells: Any, places: Any, unit: str) -> "Sheet":
        """Builds a sheet from a flat Arrow array in row-major order."""
        numbers, kinds = (flat.reshape(-1, len(names)).T for flat in _parse(cells))
        return cls(origin, names, numbers, kinds, lambda c: cells[c :: len(names)], places, unit)

    @classmethod
    def of_table(cls, origin: str, table: Any) -> "Sheet":
        names = ["" if name.startswith("__index") else name for name in table.column_names]
        columns = [column.combine_chunks() for column in table.columns]
        numbers, kinds = map(np.array, zip(*map(_parse, columns), strict=True))
        return cls(origin, names, numbers, kinds, columns.__getitem__, np.arange(len(table)) + 1)

    def __post_init__(self) -> None:
        self.kept = np.ones(len(self.places), bool)
        self.is_used = np.zeros(len(self.names), bool)
        # A formula counts as a number, and is refused where its value is needed.
        self.has_numbers = np.array((~np.isnan(self.numbers) | (self.kinds == FORMULA)).any(1))

    @property
    def free(self) -> list[int]:
        """The numeric columns that have no role yet."""
        return np.flatnonzero(self.has_numbers & ~self.is_used).tolist()

    def use(self, column: int) -> int:
        self.is_used[column] = True
        return column

    def is_called(self, column: int, pattern: str) -> bool:
        return bool(re.fullmatch(pattern, self.names[column], re.IGNORECASE))

    def called(self, pattern: str) -> list[int]:
        """Returns the unused columns whose names match the pattern."""
        return [c for c in np.flatnonzero(~self.is_used).tolist() if self.is_called(c, pattern)]

    def title(self, column: int) -> str:
        return repr(self.names[column]) if self.names[column] else str(column + 1)

    def text(self, column: int, row: int) -> str:
        cell = self.cells(column)[int(row)].as_py()
        return "" if cell is None else str(cell).strip()

    def labels(self, column: int) -> tuple[list[str], np.ndarray]:
        """Returns the column's distinct texts in the kept rows, and each row's index into them."""
        coded = self.cells(column).filter(self.kept).dictionary_encode()
        present, codes = np.unique(coded.indices.fill_null(-1), return_inverse=True)
        words = [*coded.dictionary.cast("large_string").to_pylist(), ""]
        return [words[code].strip() for code in present], codes

    def at(self, *rows: int) -> str:
        """Returns the prefix of a message about these rows: the file and the row numbers."""
        return f"{self.origin}, {self.unit} {listed(self.places[list(rows)])}:"

    def drop_empty(self, columns: list[int]) -> None:
        is_empty = self.kept & (self.kinds[columns] == EMPTY).any(0)
        if is_empty.any():
            warn(f"{self.at(*np.flatnonzero(is_empty))} an empty cell is left out")
        self.kept &= ~is_empty
        if not self.kept.any():
            raise InputError(f"{self.origin} holds no complete row")

    def refuse_formulas(self, columns: Any) -> None:
        if (rows := np.flatnonzero(self.kept & (self.kinds[columns] == FORMULA).any(0))).size:
            raise InputError(
                f"{self.at(*rows)} there are formulas that no spreadsheet has computed; open and "
                "save the file in one, or write the values"
            )

    def within(self, columns: Any, high: float, what: str) -> Array:
        """Returns the filled cells of the kept rows, row by row. Each must be from 0 to `high`."""
        numbers, is_read = self.numbers[columns].T, ((self.kinds[columns] != EMPTY) & self.kept).T
        if (bad := np.argwhere(is_read & ~((numbers >= 0) & (numbers <= high)))).size:
            self.refuse_formulas(columns)
            row, i = bad[0]
            fix = "; write a percentage with its %" if high == 1 < numbers[row, i] <= 100 else ""
            cell = self.text(columns[i], row)
            raise InputError(f"{self.at(row)} '{cell:.40}' is not {what}{fix}")
        return numbers[is_read]
