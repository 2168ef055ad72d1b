"""Splits a text file into rows of cells, and infers the separator from its contents."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs.strategies.cells import MAX_BYTES, NUMERAL, check_size
from partner_dynamics.inputs.strategies.headers import COMMENT, HEAD, Row, is_value

_HEADS = re.compile(r"x|strateg(y|ies)|count|weight", re.IGNORECASE)
_SPACED = re.compile(rf'\s*("[^"]*"|{NUMERAL.pattern})(\s+{NUMERAL.pattern})+\s*')
# A list as Python, R or NetLogo prints it, and the wrapping to strip from around its numbers.
_PRINTED = re.compile(r"\s*(array\()?\[[\s\[]*([\d.]|np\.)")
_WRAPPING = re.compile(
    r"(?m)^ *(\[\[1]]\s+)?\[\d+] +(?=\S)|array|np\.float\d+|, dtype=float\d+|[][()]"
)
_ABRIDGED = re.compile(r"(?m)(^ *|[\d.],? +)(\.\.\.?|…)(,?\s|$)|\d,(\.\.\.|…),\d|max\.print")


def split(text: str, origin: str) -> Iterator[Row]:
    """Returns the numbered rows of the text. A comment line stays one cell."""
    # Counting line ends and separators reveals an oversized file before any of it is split.
    lines, separators = max(map(text.count, "\n\r")) + 1, max(map(text.count, ";\t|,."))
    check_size(origin, max(lines - HEAD, separators // max(lines - 1, 1)), separators)
    if _ABRIDGED.search(text[:100_000]):
        raise InputError(f"{origin} is an abridged printout: values are missing; save them all")
    text = re.sub(r"[ \xa0\u202f]%(?<=\d.%)", "%", text.replace("−", "-"))
    if _PRINTED.match(text):
        text = re.sub(r"\],? *\[", "\n", text)  # an inner list is a row
        text = _WRAPPING.sub("", text)
    data = text.encode()
    csv.field_size_limit(MAX_BYTES)  # under a wrong separator, a whole row is one field
    sample = (s[:10_000] for s in _lines(data) if s.strip() and not COMMENT.match(s))
    separator = _separator(list(islice(sample, HEAD)), origin)
    rows = _rows(data, separator)
    head = dict(islice(rows, HEAD))
    _mend_head(head, separator)
    return chain(head.items(), rows)


def _mend_head(head: dict[int, list[str]], separator: str) -> None:
    """Rejoins the words of a title, and splits a header that NumPy's savetxt wrote as a comment."""
    filled = [n for n, cells in head.items() if any(cells) and not COMMENT.match(cells[0])]
    if not filled:
        return
    if separator == " " and all(map(NUMERAL.fullmatch, head[filled[-1]])):
        for n in filled:
            if any(map(NUMERAL.fullmatch, head[n])) and not all(map(is_value, head[n])):
                head[n] = [" ".join(head[n])]
    first, comment = head[filled[0]], head.get(filled[0] - 1)
    if comment and any(map(is_value, first)):
        names = _cells(comment[0].lstrip("# "), separator)
        if 1 < len(names) == len(first) and not any(map(NUMERAL.fullmatch, names)):
            head[filled[0] - 1] = names


def _lines(data: bytes) -> Iterator[str]:
    return (line.rstrip(" \n") for line in io.TextIOWrapper(io.BytesIO(data), "utf-8"))


def _reader(lines: Iterable[str], separator: str, strict: bool = False) -> Any:
    lines = (" ".join(line.split()) for line in lines) if separator == " " else lines
    lines = ('"' + s.replace('"', "'") + '"' if COMMENT.match(s) else s for s in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _cells(line: str, separator: str) -> list[str]:
    return [cell.strip() for cell in next(_reader([line], separator))]


def _rows(data: bytes, separator: str) -> Iterator[Row]:
    try:
        if b'"' in data:
            for _ in _reader(_lines(data), separator, strict=True):
                pass
    except csv.Error:  # a stray quote must not swallow the lines after it
        return ((n, _cells(line, separator)) for n, line in enumerate(_lines(data), 1))
    reader = _reader(_lines(data), separator)
    return ((reader.line_num, list(map(str.strip, cells))) for cells in reader)


def _separator(lines: list[str], origin: str) -> str:
    """Returns the separator of a header, or else the one that leaves most characters in numbers."""
    start = next((i for i, line in enumerate(lines) if re.match(r'[\s",;]*[-+.]?\d', line)), 0)
    for line in lines[max(start - 1, 0) : start + 1]:
        for separator in ";\t|,":
            cells = _cells(line, separator)
            is_header = any(map(_HEADS.fullmatch, cells[1:])) or cells[:1] == ["x"]
            if len(cells) > 1 and (is_header or cells == ["", "0"]):
                return separator
    sample = lines[start:]
    if start and re.search(r",\S", lines[start - 1]) and re.fullmatch(r"\d+,\d+%", sample[0]):
        return ","  # or an id and a percentage would pass for one number
    if sample and all(re.fullmatch(r"\d+,\d+", line) for line in sample):
        if any(float(line.replace(",", ".")) > 1 for line in sample):
            return ","
        if all(re.fullmatch("[01],[01]", line) for line in sample):
            warn(
                f"{origin}: {sample[0]} is read as {sample[0].replace(',', '.')}, not as two "
                "numbers; write a decimal point, or add a header like agent,x"
            )

    def score(separator: str) -> int:
        return sum(
            len(c) for line in sample for c in _cells(line, separator) if NUMERAL.fullmatch(c)
        )

    # Labels contain spaces too. So a space is a candidate only if it separates numbers, follows a
    # quoted row name as R writes it, or if no other separator yields a number.
    best = max(";\t|,", key=score)
    is_spaced = not score(best) or any(map(_SPACED.fullmatch, sample))
    return max(best, " ", key=score) if is_spaced else best
