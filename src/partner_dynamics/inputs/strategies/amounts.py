"""Reads a column's numbers as probabilities or as weights."""

import re
from typing import Any

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.cells import NUMBER, PERCENT, Sheet
from partner_dynamics.notation import Array


def probabilities(sheet: Sheet, columns: Any) -> Array:
    """Returns the columns' numbers as probabilities, converting any percentages."""
    kinds, numbers = sheet.kinds[columns], sheet.numbers[columns]
    if (marked := np.argwhere(sheet.kept & (kinds == PERCENT))).size:
        if (bare := np.argwhere(sheet.kept & (kinds == NUMBER) & (numbers > 0))).size:
            one, other = (sheet.text(columns[i], row) for i, row in (marked[0], bare[0]))
            problem = f"'{one}' is a percentage, but '{other}' is not"
            raise InputError(f"{sheet.at(marked[0, 1])} {problem}")
    elif all(sheet.is_called(column, "(?s).*(%|percent).*") for column in columns):
        if (numbers > 1).any():
            return sheet.within(columns, 100, "a percentage") / 100
        warn(
            f"{sheet.origin}: no value of {sheet.title(columns[0])} is above 1, so all are read "
            "as probabilities, not as percentages"
        )
    return sheet.within(columns, 1, "a strategy from 0 to 1")


def mass(sheet: Sheet, column: int, left: Array, right: Array) -> Array:
    """Returns each row's weight. A density is multiplied by the width of its histogram cell."""
    weights = sheet.within([column], 1e300, "a weight of 0 or more")
    if "string" in str(sheet.cells(column).type):
        labels, codes = sheet.labels(column)
        non_integers = [label for label in labels if not label.isdigit()]
        if non_integers and all(
            re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", label) for label in non_integers
        ):
            at = sheet.at(
                np.flatnonzero(sheet.kept)[np.argmax(codes == labels.index(non_integers[0]))]
            )
            raise InputError(
                f"{at} '{non_integers[0]}' may be thousands; if so, remove the separator, "
                "and if not, append a 0"
            )
    if sheet.is_called(column, "density"):
        if (left < right).any():
            weights = weights * (right - left)
        elif not np.allclose(steps := np.diff(np.sort(left)), steps[:1], 0.05):
            warn(f"{sheet.origin}: x is unevenly spaced, and yet each density counts as a weight")
    if not (weights > 0).any():
        raise InputError(f"{sheet.origin} has no positive weight")
    return weights


def refuse_overlaps(sheet: Sheet, left: Array, right: Array) -> None:
    wide = left != right
    if (right < left).any() or (left[wide][1:] < right[wide][:-1] - 1e-12).any():
        fix = "give one population's, with left ≤ right"
        raise InputError(f"{sheet.origin} has cells that overlap; {fix}")
