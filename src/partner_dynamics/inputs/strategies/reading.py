"""Which of a sheet's numbers are the strategies. Whatever else it holds is refused or warned of."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from partner_dynamics.errors import warn
from partner_dynamics.inputs.strategies.cells import Cells, listed
from partner_dynamics.inputs.strategies.columns import Column, Sheet
from partner_dynamics.inputs.strategies.sheets import read_sheet
from partner_dynamics.model.initial import Histogram, Listed, Strategies
from partner_dynamics.model.notation import Array, number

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


class _Reading(Cells):
    """Gives the numeric columns their parts one by one, and takes each from `_free`."""

    def __init__(self, sheet: Sheet, source: Source, origin: str) -> None:
        super().__init__(sheet, origin)
        self._source = source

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
            return len(free) > 2 or not free[0].is_counting
        if any(column.name for column in free) or (len(filled) > 2 and free[0].is_counting):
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
                names = dict.fromkeys(column.cells) if column.is_called(_TIME) else {}
                if 1 < len(names) < len(column.cells):
                    raise self._refusal(
                        f"holds the times {listed(list(names))}; keep one, or number them{_POOL}"
                    )
            if wanted is not None:
                raise self._refusal("has no column 'time'; leave `time` out")
            return
        column = self._take(columns[0])
        self._drop_empty([column])
        values = self._numbers(column, 0, np.inf, "a time")
        times, sizes = np.unique(values, return_counts=True)
        known = listed(list(map(number, times)))
        is_trait = sizes.max() == 1 or (sizes.min() == 1 and not column.is_called("time"))
        if wanted is None and len(times) > 1 and is_trait:
            warn(f"{self._origin}: each row is one agent, whatever its {self._title(column)}")
        elif wanted is None and len(times) > 1:
            raise self._refusal(
                f"holds the times {known}; pick one, like `time: {number(times[-1])}`{_POOL}"
            )
        elif wanted is not None:
            near = times[-1:] if wanted == "last" else times[np.isclose(times, wanted, 1e-9, 0)]
            if not len(near):
                raise self._refusal(f"has no snapshot at that time; it has {known}")
            self._rows &= column.numbers == near[0]

    def _is_label(self, column: Column) -> bool:
        values = column.numbers[~column.empty]
        is_whole = column.is_called(_LABEL) and bool((values == values.round()).all())
        is_index = bool(column.name) or any(other.name for other in self._sheet.columns)
        return column.is_counting or (is_whole and is_index)

    def _strategies(self) -> Column:
        """The one named x, or else the only one that is neither labels nor weights."""
        for column in self._sheet.columns:
            if column.is_called("x"):  # even without a number: its first cell then says why
                self._free += [column] * (not self._called(_STRATEGY))
        others = [c for c in self._free if not self._is_label(c)]
        chances = [c for c in others if not (c.numbers > 1).any() or self._source.weight]
        unweighted = [c for c in self._free if not c.is_called(_WEIGHT)]
        if len(unweighted) == 1 < len(self._free) and all(c.is_shares for c in chances):
            chances = [] if np.nanmax(unweighted[0].numbers) <= 1 else chances  # of 0s and 1s
        found = (
            self._called(_STRATEGY)
            or [c for c in others if not c.is_called(_WEIGHT)]
            or chances
            or [c for c in unweighted if c.name]
            or unweighted
            or self._free
        )
        if len(found) != 1:
            raise self._refusal(
                f"has several columns of numbers ({listed(list(map(self._title, self._free)))}); "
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
            if not (c.is_called(_WEIGHT_OR_ID) and (c.is_counting or self._place(c) < place))
        ]
        if len(found) > 1:
            titles = listed(list(map(self._title, found)))
            raise self._refusal(
                f"has several columns of weights ({titles}); pick one with `weight`"
            )
        for column in found:
            is_clear = strategies.is_called(f"{_STRATEGY}|left") and column.is_shares
            is_either = strategies.is_counting and column.is_shares
            if is_either or (column.is_called(_WEIGHT_OR_CHANCE) and not is_clear):
                warn(
                    f"{self._origin}: {self._title(column)} weighs the rows; if not, set `column` "
                    "and `weight: none`"
                )
        return self._take(found[0]) if found else None

    def _report_rest(self) -> None:
        """Only row numbers go without a word."""
        pooled = max(
            (len(set(c.numbers[self._rows])) for c in self._called("replicate")), default=1
        )
        if pooled > 1:
            warn(f"{self._origin}: its {pooled} replicates are pooled")
        for column in self._sheet.columns:
            if column.is_called(_WEIGHT) and column.empty.all():
                warn(
                    f"{self._origin}: column {self._title(column)} is empty, so no row has a weight"
                )
        if self._called(_STATE):
            warn(f"{self._origin}: {ONLY_X}")
        for column in self._free:
            title, steps = self._title(column), np.diff(column.numbers[self._rows])
            is_index = self._is_label(column) and not column.is_called(_WEIGHT)
            if column.is_called(f"replicate|{_STATE}") or (is_index and pooled > 1):
                continue
            if not is_index or (steps <= 0).any():
                warn(
                    f"{self._origin}: the numbers in column {title} are ignored; if they are "
                    f"weights, add `weight: {title}`"
                )
            elif len(column.numbers) <= 2 and np.nanmax(column.numbers) <= 1 and not column.name:
                warn(f"{self._origin}: column {title} is read as row numbers; if not, set `column`")
