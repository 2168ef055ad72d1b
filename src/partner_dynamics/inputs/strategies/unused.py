"""Warns about unused parts of a sheet that could change the meaning of its numbers."""

import re

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.cells import EMPTY, FORMULA, TEXT, Sheet, listed
from partner_dynamics.inputs.strategies.closing_rows import closing_summaries
from partner_dynamics.inputs.strategies.headers import is_value
from partner_dynamics.inputs.strategies.roles import STRATEGY, WEIGHT, is_index, is_label
from partner_dynamics.notation import Array, number

ONLY_X = "only x carries over; other states, pairs and Q values are reinitialised from it"
_STATE = r"x_\d+_after_[CD]|stay_\d+_after_[CD]"
_SUMMARY = re.compile(r"(mean|average|median|sum|total)\W*", re.IGNORECASE)


def warn_of_unused(sheet: Sheet, values: Array) -> None:
    """Warns about ignored columns, pooled rows and likely summary rows.

    `values` are the strategies that were read, in the order of their rows.
    """
    rows, is_pooled, is_labelled = np.flatnonzero(sheet.kept), False, False
    is_there = (sheet.kinds != EMPTY).any(1) | (np.array(sheet.names, object) != "")
    has_text = (sheet.kinds == TEXT).any(1) | (is_there & ~sheet.has_numbers)
    for column in np.flatnonzero(has_text & ~sheet.is_used).tolist():
        labels, codes = sheet.labels(column)
        for word in filter(_SUMMARY.fullmatch, labels):
            row = rows[np.argmax(codes == labels.index(word))]
            raise InputError(f"{sheet.at(row)} '{word}' marks a summary, not an agent; remove it")
        if not sheet.has_numbers[column]:
            is_pooled |= _warn_of_text(sheet, column, labels, len(rows))
            if len(labels) == len(rows):
                is_labelled |= _warn_of_odd_labels(sheet, column, [labels[code] for code in codes])
    for column in sheet.called("replicate"):
        if (count := len(np.unique(sheet.numbers[sheet.use(column)][rows]))) > 1:
            warn(f"{sheet.origin}: its {count} replicates are pooled")
            is_pooled = True
    if states := sheet.called(_STATE):
        warn(f"{sheet.origin}: {ONLY_X}")
        sheet.is_used[states] = True
    for column in np.flatnonzero((sheet.kinds == FORMULA).any(1) & ~sheet.is_used).tolist():
        title = sheet.title(sheet.use(column))
        warn(f"{sheet.origin}: column {title} is ignored, as no spreadsheet has computed it")
    for column in sheet.free:
        if is_label(sheet, column) and not sheet.is_called(column, WEIGHT):
            _use_row_numbers(sheet, column, is_pooled)
    if ignored := [c for c in sheet.free if not _is_constant(sheet.numbers[c][rows])]:
        name = sheet.names[ignored[0]] or ignored[0] + 1
        warn(
            f"{sheet.origin}: the numbers in column {listed(list(map(sheet.title, ignored)))} are "
            f"ignored; to weigh the rows add `weight: {name}`, or to pick some "
            f"`where: {{{name}: {sheet.text(ignored[0], rows[-1]):.40}}}`"
        )
    if count := closing_summaries(values, is_labelled):
        at = sheet.at(*rows[-count:]) if len(rows) == len(values) else f"{sheet.origin}:"
        warn(
            f"{at} {listed(list(map(number, values[-count:])))} may be a summary of the numbers "
            "above, but each counts as an agent; remove any summary"
        )


def _warn_of_text(sheet: Sheet, column: int, labels: list[str], rows: int) -> bool:
    """Warns about an unused text column, and returns whether it divides the rows into groups.

    A column with one label for all rows, or a different one for each, does not.
    """
    title, name, first = sheet.title(column), sheet.names[column] or column + 1, labels[0]
    if 1 < len(labels) < rows:
        warn(
            f"{sheet.origin}: the rows are pooled whatever their column {title} says "
            f"({listed(list(map(repr, labels)))}); pick some, like "
            f"`where: {{{name}: {labels[-1] or repr(''):.40}}}`"
        )
        return True
    is_malformed = re.search(r"(?<![\w.])0[.,]\d", first) or (rows == 1 and is_value(first))
    if is_malformed or sheet.is_called(column, f"{STRATEGY}|{WEIGHT}"):
        cause = f"'{first:.40}' is no number" if first else "it is empty"
        warn(f"{sheet.origin}: column {title} is ignored, because {cause}")
    return False


def _is_constant(numbers: Array) -> bool:
    """Returns whether all rows hold the same whole number, like a run's id, which is harmless."""
    return len(numbers) > 1 and bool((numbers == numbers[0].round()).all())


def _use_row_numbers(sheet: Sheet, column: int, is_pooled: bool) -> None:
    """Marks a column of row numbers as used, unless they repeat without a reported pooling."""
    numbers = sheet.numbers[column][sheet.kept]
    if np.isnan(numbers).any():
        _warn_of_odd_rows(sheet, column, np.isnan(numbers), "number")
    elif len(numbers) <= 2 and numbers.max() <= 1 and not is_index(sheet, column):
        title = sheet.title(column)
        warn(f"{sheet.origin}: column {title} is read as row numbers; if not, set `column`")
    if is_pooled or len(np.unique(numbers, equal_nan=False)) == len(numbers):
        sheet.use(column)


def _warn_of_odd_labels(sheet: Sheet, column: int, labels: list[str]) -> bool:
    """Warns about words among codes like P07 or d, and returns whether the last label is a word."""
    is_word = np.array([len(label) != 1 and not re.search(r"\d", label) for label in labels])
    if is_word.any() and (~is_word).sum() >= max(3, is_word.sum()):
        _warn_of_odd_rows(sheet, column, is_word, "code")
    return bool(is_word[-1])


def _warn_of_odd_rows(sheet: Sheet, column: int, is_odd: np.ndarray, usual: str) -> None:
    rows = np.flatnonzero(sheet.kept)[is_odd]
    warn(
        f"{sheet.at(*rows)} read as an agent, though '{sheet.text(column, rows[0]):.40}' is no "
        f"{usual} like the rest of column {sheet.title(column)}; remove any summary or header"
    )
