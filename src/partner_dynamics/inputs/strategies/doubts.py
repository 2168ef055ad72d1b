"""Whatever could change the meaning of the numbers, and is not used, is named to the user."""

import re

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.cells import FORMULA, TEXT, Sheet, listed
from partner_dynamics.inputs.strategies.headers import is_value
from partner_dynamics.inputs.strategies.roles import STRATEGY, WEIGHT, is_index, is_label
from partner_dynamics.model.notation import Array, number

ONLY_X = "only x carries over; other states, pairs and Q values start afresh from it"
_STATE = r"x_\d+_after_[CD]|stay_\d+_after_[CD]"
_SUMMARY = re.compile(r"(mean|average|median|sum|total)\W*", re.IGNORECASE)
_CLOSING = 8  # the last rows, which may be summaries


def name_unused(sheet: Sheet, values: Array) -> None:
    """`values` are the strategies, in the order of their rows."""
    _refuse_marked_summaries(sheet)
    rows, is_pooled, has_odd_end = np.flatnonzero(sheet.kept), False, False
    for column in np.flatnonzero(~sheet.is_used & ~sheet.has_numbers).tolist():
        labels, codes = sheet.labels(column)
        is_pooled |= _name_text(sheet, column, labels, codes)
        has_odd_end |= _is_unlike(labels[codes[-1]], [labels[code] for code in codes[-50:-1]])
    for column in sheet.called("replicate"):
        if (count := len(np.unique(sheet.numbers[sheet.use(column)][rows]))) > 1:
            warn(f"{sheet.origin}: its {count} replicates are pooled")
            is_pooled = True
    if states := sheet.called(_STATE):
        warn(f"{sheet.origin}: {ONLY_X}")
        sheet.is_used[states] = True
    if ignored := [c for c in sheet.free if _may_matter(sheet, c, is_pooled)]:
        name = sheet.names[ignored[0]] or ignored[0] + 1
        warn(
            f"{sheet.origin}: the numbers in column {listed(list(map(sheet.title, ignored)))} are "
            f"ignored; to weigh the rows add `weight: {name}`, or to pick some "
            f"`where: {{{name}: {sheet.text(ignored[0], rows[-1]):.40}}}`"
        )
    if count := _closing_summaries(values, has_odd_end):
        at = sheet.at(*rows[-count:]) if len(rows) == len(values) else f"{sheet.origin}:"
        warn(
            f"{at} {listed(list(map(number, values[-count:])))} may be a summary of the numbers "
            "above, but each counts as an agent; remove any summary"
        )


def _refuse_marked_summaries(sheet: Sheet) -> None:
    for column in np.flatnonzero(~sheet.is_used & (sheet.kinds == TEXT).any(1)).tolist():
        labels, codes = sheet.labels(column)
        for word in filter(_SUMMARY.fullmatch, labels):
            row = np.flatnonzero(sheet.kept)[np.argmax(codes == labels.index(word))]
            raise InputError(f"{sheet.at(row)} '{word}' marks a summary, not an agent; remove it")


def _name_text(sheet: Sheet, column: int, labels: list[str], codes: np.ndarray) -> bool:
    """Whether it sorts the rows into groups. One label for all, or one for each, says nothing."""
    title, name = sheet.title(column), sheet.names[column] or column + 1
    if (sheet.kinds[column] == FORMULA).any():
        warn(f"{sheet.origin}: column {title} is ignored, for no spreadsheet has computed it")
    elif 1 < len(labels) < len(codes):
        warn(
            f"{sheet.origin}: the rows are pooled whatever their column {title} says "
            f"({listed(list(map(repr, labels)))}); pick some, like "
            f"`where: {{{name}: {labels[-1] or repr(''):.40}}}`"
        )
        return True
    elif sheet.is_called(column, f"{STRATEGY}|{WEIGHT}") or _is_botched(labels[0], len(codes)):
        warn(f"{sheet.origin}: column {title} is ignored, for '{labels[0]:.40}' is no number")
    return False


def _is_botched(label: str, rows: int) -> bool:
    return bool(re.search(r"(?<![\w.])0[.,]\d", label) or (rows == 1 and is_value(label)))


def _may_matter(sheet: Sheet, column: int, is_pooled: bool) -> bool:
    """Only row numbers, and one whole number for all rows, go without a word."""
    numbers = sheet.numbers[column][sheet.kept]
    if len(numbers) > 1 and (numbers == numbers[0].round()).all():
        return False
    if not is_label(sheet, column) or sheet.is_called(column, WEIGHT):
        return True
    if (rows := np.flatnonzero(sheet.kept)[np.isnan(numbers)]).size:
        warn(
            f"{sheet.at(*rows)} read as an agent, though '{sheet.text(column, rows[0]):.40}' is no "
            f"number like the rest of column {sheet.title(column)}; remove any summary or header"
        )
    elif len(numbers) <= 2 and numbers.max() <= 1 and not is_index(sheet, column):
        title = sheet.title(column)
        warn(f"{sheet.origin}: column {title} is read as row numbers; if not, set `column`")
    return not is_pooled and len(np.unique(numbers, equal_nan=False)) < len(numbers)


def _is_unlike(label: str, above: list[str]) -> bool:
    """Whether a label fails to go on from those above it, as P07 does from P06, and d from c."""
    is_next = len(label) == 1 and above[-1:] == [chr(ord(label) - 1)]
    return not is_next and re.sub(r"\d", "", label) not in {re.sub(r"\d", "", s) for s in above}


def _decimals(value: float) -> int:
    """As it was written, but at least two: at one, many an agent would be the mean."""
    return next((n for n in range(2, 12) if abs(round(value, n) - value) < 1e-14), 12)


def _closing_summaries(values: Array, has_odd_end: bool) -> int:
    """How many closing values are statistics of those above, where chance is an unlikely cause."""
    for count in range(min(_CLOSING, len(values) - 2), 0, -1):
        above, closing = values[:-count], values[-count:].tolist()
        n, mean, sd = len(above), above.mean(), above.std(ddof=1)
        known = {"mean": mean, "sum": n * mean, "sd": sd, "sdp": sd * (1 - 1 / n) ** 0.5}
        known |= {"variance": sd**2, "se": sd / n**0.5, "min": above.min(), "max": above.max()}
        known["median"] = np.median(above[:100_000])
        found: list[str] = []
        for value in closing:  # each statistic once, and only if rounding is small beside the sd
            slack = 0.501 / 10 ** _decimals(value)
            near = [k for k in known if k not in found and abs(known[k] - value) < slack < sd / 8]
            if not near:
                break
            found.append(near[0])
        is_summary = len(found) == count and {"mean", "sum"} & {*found}
        begins_one = "mean" in found and {"sd", "sdp"} & {*found}
        if (is_summary or begins_one) and (has_odd_end or _stands_out(closing, above)):
            return count
    return 0


def _stands_out(closing: list[float], above: Array) -> bool:
    """Without a label, values must be off the grid of those above, or on a very fine one."""
    is_new = np.isin(closing, above, invert=True) & (np.round(closing, 1) != closing)
    is_fine = max(map(_decimals, [*closing, *above[:100]])) > 2
    return bool(is_new.any() and (is_fine or np.allclose(above.round(1), above)))
