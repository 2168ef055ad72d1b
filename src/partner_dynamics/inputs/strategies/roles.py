"""Decides which columns hold the strategies, which their weights, and which only labels."""

import re

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.cells import EMPTY, Sheet, listed

STRATEGY = "x|strategy|strategies"
_WEIGHT_OR_ID = "n|agents"
_WEIGHT_OR_PROBABILITY = "prob|probabilit(y|ies)|percent(age)?"
WEIGHT = (
    "(weight|count|share|fraction|proportion)s?|mass|density|freq.*"
    f"|(n|no|num|number|count|share)(.of)?.?agents|{_WEIGHT_OR_ID}|{_WEIGHT_OR_PROBABILITY}"
)
_LABEL = "|agent|id|index|replicate|unnamed: 0"  # names of an index, if it holds whole numbers


def _is_counting(sheet: Sheet, column: int) -> bool:
    """Returns whether the column counts up in steps of 1, from 0 or 1."""
    values = sheet.numbers[column][sheet.kept & ~np.isnan(sheet.numbers[column])]
    return bool(len(values) and values[0] in (0, 1) and (values[1:] == values[:-1] + 1).all())


def _is_shares(sheet: Sheet, column: int) -> bool:
    """Returns whether the column sums to 1 or to 100."""
    return bool(np.isclose(np.nansum(sheet.numbers[column][sheet.kept]), [1, 100], 1e-3).any())


def is_index(sheet: Sheet, column: int) -> bool:
    """Returns whether the column is named like an index and holds only whole numbers."""
    is_marked = sheet.is_called(column, _LABEL) and any(sheet.names)
    return is_marked and not (sheet.numbers[column] % 1 > 0).any()


def is_label(sheet: Sheet, column: int) -> bool:
    return is_index(sheet, column) or _is_counting(sheet, column)


def is_one_list(sheet: Sheet) -> bool:
    """Returns whether the cells are one list (in one row, or wrapped) rather than a table."""
    if len(free := sheet.free) < 2:
        return False
    filled = (sheet.kinds[free] != EMPTY).T
    filled, names = filled[filled.any(1)], [sheet.names[c] for c in free]
    if any(names):  # a row that pandas or R has headed 0, 1, 2… or V1, V2, V3…
        is_numbered = all(re.fullmatch(r"((v|var|x)\D?)?\d+", n, re.IGNORECASE) for n in names[1:])
        return len(filled) == 1 and is_numbered and (not names[0] or names[0][-1].isdigit())
    if len(filled) == 1:
        return len(free) > 2 or not _is_counting(sheet, free[0])
    if len(filled) > 2 and _is_counting(sheet, free[0]):
        return False
    if filled[:-1].all() and not filled[-1, -1] and len(free) > 2:
        return True
    if is_full := len(free) == 5 and sheet.unit == "line" and not (sheet.numbers > 1).any():
        warn(
            f"{sheet.origin}: its five columns are read as one list, as R's write() wraps it; "
            "confirm that with `column: all`, or pick one with `column: 2`"
        )
    return is_full


def strategies(sheet: Sheet, has_weight: bool) -> list[int]:
    """Returns the columns of the strategies, and marks them as used.

    They are a histogram's `left` and `right`, or else the column named like `STRATEGY`, or else the
    only numeric column without another role.
    """
    ends = [sheet.called(end)[:1] for end in ("left", "right")]
    if all(end and sheet.has_numbers[end[0]] for end in ends):
        return [sheet.use(column) for (column,) in ends]
    named = [c for c in sheet.called(STRATEGY) if sheet.has_numbers[c]]
    columns = named or sheet.called("x") or _candidates(sheet, has_weight)
    if not columns:
        raise InputError(f"{sheet.origin} holds no numbers that could be strategies from 0 to 1")
    if columns[1:]:
        sheet.refuse_formulas(columns)
        raise InputError(
            f"{sheet.origin} has several columns of numbers "
            f"({listed(list(map(sheet.title, sheet.free)))}); name the strategies' with `column` "
            "and any weights' with `weight`, or read every cell with `column: all`"
        )
    if not has_weight and sheet.is_called(columns[0], WEIGHT) and _is_shares(sheet, columns[0]):
        problem = f"{sheet.title(columns[0])} adds up to a whole, yet is read as the strategies"
        warn(f"{sheet.origin}: {problem}; confirm that with `column`, or add a column x")
    return [sheet.use(columns[0])]


def _candidates(sheet: Sheet, has_weight: bool) -> list[int]:
    """Returns the numeric columns that look least like labels or weights."""
    unlabelled = [c for c in sheet.free if not is_label(sheet, c)]
    unweighted = [c for c in sheet.free if not sheet.is_called(c, WEIGHT)]
    if plain := [c for c in unlabelled if not sheet.is_called(c, WEIGHT)]:
        return plain
    # A column named like `probability` holds the strategies, unless it gives the population shares
    # of the pure strategies 0 and 1.
    probabilities = [c for c in unlabelled if has_weight or not (sheet.numbers[c] > 1).any()]
    is_pure = len(unweighted) == 1 and not (sheet.numbers[unweighted] > 1).any()
    if probabilities and not (is_pure and all(_is_shares(sheet, c) for c in probabilities)):
        return probabilities
    return [c for c in unweighted if not is_index(sheet, c)] or unweighted or sheet.free


def weights(sheet: Sheet, strategies: int) -> list[int]:
    """Returns a list of at most one column of weights, and marks it as used.

    A column named `n` or `agents` is an id instead if it precedes the strategies or counts the
    rows.
    """
    ids = [c for c in sheet.called(_WEIGHT_OR_ID) if c < strategies or _is_counting(sheet, c)]
    if not (columns := [c for c in sheet.called(WEIGHT) if c not in ids and sheet.has_numbers[c]]):
        return []
    if columns[1:]:
        titles = listed(list(map(sheet.title, columns)))
        problem = f"has several columns of weights ({titles})"
        raise InputError(f"{sheet.origin} {problem}; pick one with `weight`")
    is_shares = _is_shares(sheet, column := columns[0])
    is_clear = is_shares and sheet.is_called(strategies, f"{STRATEGY}|left")
    is_either = is_shares and _is_counting(sheet, strategies)
    if is_either or (sheet.is_called(column, _WEIGHT_OR_PROBABILITY) and not is_clear):
        fix = "if not, set `column` and `weight: none`"
        warn(f"{sheet.origin}: {sheet.title(column)} weighs the rows; {fix}")
    return [sheet.use(column)]
