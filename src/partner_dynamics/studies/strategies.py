"""Which of a sheet's numbers are the strategies. Whatever else it holds is refused or warned of."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.model.initial import Histogram, Listed, Strategies
from partner_dynamics.model.notation import Array, number
from partner_dynamics.studies.sheets import Column, Sheet, read_sheet

_STRATEGY = "x|strategy|strategies"
_TIME = r"time(\W.*)?|t|step|timestep|round|episode|generation|iteration|epoch|snapshot"
_WEIGHT_OR_ID = "n|agents"
_WEIGHT_OR_CHANCE = "prob|probabilit(y|ies)|percent(age)?"
_WEIGHT = (
    "(weight|count|share|fraction|proportion)s?|mass|density|freq.*"
    f"|(n|no|num|number|count|share)(.of)?.?agents|{_WEIGHT_OR_ID}|{_WEIGHT_OR_CHANCE}"
)
_STATE = r"x_\d+_after_[CD]|stay_\d+_after_[CD]"
_LABEL = "|agent|id|index|replicate|unnamed: 0"  # if they hold whole numbers
ONLY_X = "only x carries over; other states, pairs and Q values start afresh from it"
_POOL = ", or read all rows with `time: none`"
_SUMMARY = re.compile(r"(mean|average|median|sum|total)\W*", re.IGNORECASE)


class Source(NamedTuple):
    """A file, and what the user says of it."""

    file: str
    column: str | None = None
    weight: str | None = None
    time: float | str | None = None

    def __str__(self) -> str:
        said = [(key, value) for key, value in self._asdict().items() if value is not None][1:]
        options = (f"{k} {v if isinstance(v, str) else number(v)}" for k, v in said)
        return ", ".join([self.file, *options])


def read_strategies(source: Source, folder: Path) -> Listed:
    path = folder / Path(source.file).expanduser()
    sheet = read_sheet(path, [name for name in (source.column, source.weight) if name])
    return interpret(sheet, source, f"'{path}'")


def interpret(sheet: Sheet, source: Source, origin: str) -> Listed:
    return _Reading(sheet, source, origin).population()


def summary(part: Listed) -> str:
    """What was read: the count and the mean."""
    if isinstance(part, Strategies):
        return f"{len(part.values):,} strategies, with mean {part.values.mean():.4f}"
    left, right, weight = part.rows
    kind = "weighted strategies" if (left == right).all() else "cells"
    mean = np.average((left + right) / 2, weights=weight)
    return f"{len(left):,} {kind} of total weight {weight.sum():,.6g}, with mean {mean:.4f}"


def _is_called(column: Column, pattern: str) -> bool:
    return bool(re.fullmatch(pattern, column.name, re.IGNORECASE))


def _is_counting(column: Column) -> bool:
    values = column.numbers[~column.empty]
    return bool(len(values)) and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def _is_shares(column: Column) -> bool:
    return bool(np.isclose(np.nansum(column.numbers), [1, 100], 1e-3).any())


def _listed(items: Sequence[object]) -> str:
    return ", ".join(map(str, items[:8])) + f" and {len(items) - 8:,} more" * (len(items) > 8)


class _Reading:
    """Gives the numeric columns their parts one by one, and takes each from `_free`."""

    def __init__(self, sheet: Sheet, source: Source, origin: str) -> None:
        self._sheet, self._source, self._origin = sheet, source, origin
        self._free = [c for c in sheet.columns if not np.isnan(c.numbers).all()]
        self._rows = np.ones(len(sheet.places), bool)

    def population(self) -> Listed:
        if not self._free:
            raise self._refusal("holds no numbers; give strategies from 0 to 1")
        self._refuse_summaries()
        name, source = str(self._source), self._source
        if self._is_one_list():
            return Strategies.of(name, self._all_cells())
        left = right = self._asked(source.column, "column")
        weight = None if source.weight == "none" else self._asked(source.weight, "weight")
        self._choose_snapshot()
        if not left and self._called("left") and self._called("right"):
            left, right = (self._take(self._called(end)[0]) for end in ("left", "right"))
        if not left or not right:
            left = right = self._take(self._strategies())
        if source.weight is None:
            weight = self._weights(left)
        self._drop_empty([left, right, *filter(None, [weight])])
        self._report_rest()
        low, high = self._chances(left), self._chances(right)
        mass = self._mass(weight, low, high) if weight else np.ones(len(low))
        if left is right and (mass == mass[0]).all():
            return Strategies.of(name, low)
        return self._checked(Histogram.of(name, low, high, mass))

    def _refusal(self, problem: str, row: int | None = None) -> InputError:
        where = "" if row is None else f", {self._sheet.unit} {self._sheet.places[row]}:"
        return InputError(f"{self._origin}{where} {problem}")

    def _title(self, column: Column) -> str:
        return repr(column.name) if column.name else str(self._place(column))

    def _place(self, column: Column) -> int:
        return next(i for i, other in enumerate(self._sheet.columns, 1) if other is column)

    def _called(self, pattern: str) -> list[Column]:
        return [column for column in self._free if _is_called(column, pattern)]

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
            titles = _listed(list(map(self._title, columns)))
            raise self._refusal(f"has no one column for `{key}: {name}`; its columns are {titles}")
        return self._take(found[0])

    def _refuse_summaries(self) -> None:
        for column in self._sheet.columns:
            for row, cell in enumerate(column.cells if isinstance(column.cells, list) else ()):
                if _SUMMARY.fullmatch(cell):
                    raise self._refusal(f"'{cell}' marks a summary, not an agent; remove it", row)

    def _is_one_list(self) -> bool:
        """Whether the cells are one list, in a row or wrapped, and not a table."""
        source, free = self._source, self._free
        if source.column == "all" and not self._called("all"):
            if {source.weight, source.time} - {None, "none"}:
                raise self._refusal("cannot have a `weight` or a `time` with `column: all`")
            return True
        if source[1:] != (None, None, None) or len(free) < 2:
            return False
        filled = np.array([~column.empty for column in free]).T
        filled = filled[filled.any(1)]
        names = [column.name for column in free]
        if len(filled) == 1 and all(
            re.fullmatch(r"((v|var|x)\D?)?\d+", n, re.I) for n in names[1:]
        ):
            if not names[0]:  # the row's own number
                self._take(free[0])
            return not names[0] or bool(re.search(r"\d$", names[0]))
        if len(filled) == 1 and not any(names):
            return len(free) > 2 or not _is_counting(free[0])
        if any(column.name for column in free) or (len(filled) > 2 and _is_counting(free[0])):
            return False
        is_wrapped = filled[:-1].all() and not filled[-1, -1] and len(free) > 2
        is_full = len(free) == 5 and self._sheet.unit == "line" and not is_wrapped
        if is_full and all(np.nanmax(column.numbers) <= 1 for column in free):
            warn(
                f"{self._origin}: its five columns are read as one list, as R's write() wraps it; "
                "confirm that with `column: all`, or pick one with `column: 2`"
            )
            return True
        return bool(is_wrapped)

    def _all_cells(self) -> Array:
        found, columns = [], self._sheet.columns
        first = next(i for i, column in enumerate(columns) if column is self._free[0])
        empty = np.array([column.empty for column in columns[first:]]).T
        last = np.flatnonzero(~empty)[-1]
        self._warn_of_empty(np.unique(np.flatnonzero(empty.ravel()[:last]) // empty.shape[1]))
        for column in columns[first:]:  # those before it label the rows
            self._rows = ~column.empty
            found.append(self._chances(column))
        return np.concatenate(found)

    def _choose_snapshot(self) -> None:
        wanted, columns = self._source.time, self._called("time") or self._called(_TIME)
        if wanted == "none":
            return
        if not columns:
            for column in self._sheet.columns:
                names = dict.fromkeys(column.cells) if _is_called(column, _TIME) else {}
                if 1 < len(names) < len(column.cells):
                    raise self._refusal(
                        f"holds the times {_listed(list(names))}; keep one, or number them{_POOL}"
                    )
            if wanted is not None:
                raise self._refusal("has no column 'time'; leave `time` out")
            return
        column = self._take(columns[0])
        self._drop_empty([column])
        values = self._numbers(column, 0, np.inf, "a time")
        times, sizes = np.unique(values, return_counts=True)
        listed = _listed(list(map(number, times)))
        is_trait = sizes.max() == 1 or (sizes.min() == 1 and not _is_called(column, "time"))
        if wanted is None and len(times) > 1 and is_trait:
            warn(f"{self._origin}: each row is one agent, whatever its {self._title(column)}")
        elif wanted is None and len(times) > 1:
            raise self._refusal(
                f"holds the times {listed}; pick one, like `time: {number(times[-1])}`{_POOL}"
            )
        elif wanted is not None:
            near = times[-1:] if wanted == "last" else times[np.isclose(times, wanted, 1e-9, 0)]
            if not len(near):
                raise self._refusal(f"has no snapshot at that time; it has {listed}")
            self._rows &= column.numbers == near[0]

    def _is_label(self, column: Column) -> bool:
        values = column.numbers[~column.empty]
        is_whole = _is_called(column, _LABEL) and bool((values == values.round()).all())
        is_index = bool(column.name) or any(other.name for other in self._sheet.columns)
        return _is_counting(column) or (is_whole and is_index)

    def _strategies(self) -> Column:
        """The one named x, or else the only one that is neither labels nor weights."""
        for column in self._sheet.columns:
            if _is_called(column, "x"):  # even without a number: its first cell then says why
                self._free += [column] * (not self._called(_STRATEGY))
        others = [c for c in self._free if not self._is_label(c)]
        chances = [c for c in others if not (c.numbers > 1).any() or self._source.weight]
        unweighted = [c for c in self._free if not _is_called(c, _WEIGHT)]
        if len(unweighted) == 1 < len(self._free) and all(map(_is_shares, chances)):
            chances = [] if np.nanmax(unweighted[0].numbers) <= 1 else chances  # of 0s and 1s
        found = (
            self._called(_STRATEGY)
            or [c for c in others if not _is_called(c, _WEIGHT)]
            or chances
            or [c for c in unweighted if c.name]
            or unweighted
            or self._free
        )
        if len(found) != 1:
            raise self._refusal(
                f"has several columns of numbers ({_listed(list(map(self._title, self._free)))}); "
                "name the strategies' with `column` and any weights' with `weight`, or read every "
                "cell with `column: all`"
            )
        return found[0]

    def _weights(self, strategies: Column) -> Column | None:
        """Ids come before the strategies, or count the rows."""
        place = self._place(strategies)
        found = [
            c
            for c in self._called(_WEIGHT)
            if not (_is_called(c, _WEIGHT_OR_ID) and (_is_counting(c) or self._place(c) < place))
        ]
        if len(found) > 1:
            titles = _listed(list(map(self._title, found)))
            raise self._refusal(
                f"has several columns of weights ({titles}); pick one with `weight`"
            )
        for column in found:
            is_clear = _is_called(strategies, f"{_STRATEGY}|left") and _is_shares(column)
            is_either = _is_counting(strategies) and _is_shares(column)
            if is_either or (_is_called(column, _WEIGHT_OR_CHANCE) and not is_clear):
                warn(
                    f"{self._origin}: {self._title(column)} weighs the rows; if not, set `column` "
                    "and `weight: none`"
                )
        return self._take(found[0]) if found else None

    def _drop_empty(self, columns: list[Column]) -> None:
        empty = self._rows & np.any([column.empty for column in columns], axis=0)
        self._warn_of_empty(np.flatnonzero(empty))
        self._rows &= ~empty
        if not self._rows.any():
            raise self._refusal("holds no complete row")

    def _warn_of_empty(self, rows: np.ndarray) -> None:
        if len(rows):
            places = _listed(self._sheet.places[rows].tolist())
            warn(f"{self._origin}, {self._sheet.unit} {places}: an empty cell is left out")

    def _report_rest(self) -> None:
        """Only row numbers go without a word."""
        pooled = max(
            (len(set(c.numbers[self._rows])) for c in self._called("replicate")), default=1
        )
        if pooled > 1:
            warn(f"{self._origin}: its {pooled} replicates are pooled")
        for column in self._sheet.columns:
            if _is_called(column, _WEIGHT) and column.empty.all():
                warn(
                    f"{self._origin}: column {self._title(column)} is empty, so no row has a weight"
                )
        if self._called(_STATE):
            warn(f"{self._origin}: {ONLY_X}")
        for column in self._free:
            title, steps = self._title(column), np.diff(column.numbers[self._rows])
            is_index = self._is_label(column) and not _is_called(column, _WEIGHT)
            if _is_called(column, f"replicate|{_STATE}") or (is_index and pooled > 1):
                continue
            if not is_index or (steps <= 0).any():
                warn(
                    f"{self._origin}: the numbers in column {title} are ignored; if they are "
                    f"weights, add `weight: {title}`"
                )
            elif len(column.numbers) <= 2 and np.nanmax(column.numbers) <= 1 and not column.name:
                warn(f"{self._origin}: column {title} is read as row numbers; if not, set `column`")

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
        if _is_called(weight, "density"):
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
