"""Splitting a text file into rows of cells, by the separator that its numbers point to."""

import csv
import re

from partner_dynamics.errors import warn

NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?%?", re.IGNORECASE)
COMMENT = re.compile(r"\s*#(\s|[a-z])")  # but not Excel's #N/A
_HEADS = re.compile(r"x|strateg(y|ies)|count|weight", re.IGNORECASE)

Row = tuple[int, list[str]]  # line number, cells


def split(text: str, origin: str) -> list[Row]:
    """A comment stays one cell, unless it heads the columns as NumPy's savetxt has it."""
    text = re.sub(r"(?<=\d)[ \xa0\u202f]%", "%", text.replace("−", "-"))
    if re.match(r"\s*(array\()?\[[\s\[]*[\d.]", text):  # as Python or R prints a list
        text = re.sub(r"(?m)^ *\[\d+\] +(?=\S)|array|[][()]", "", text)
    lines = text.splitlines()
    comments = {n: line.strip() for n, line in enumerate(lines, 1) if COMMENT.match(line)}
    lines = ["" if n in comments else line for n, line in enumerate(lines, 1)]
    mark = _separator([line for line in lines if line.strip()], origin)
    rows = dict(_rows(lines, mark))
    filled = [cells for cells in rows.values() if any(cells)]
    if mark == " " and filled and all(map(NUMBER.fullmatch, filled[-1])):
        for n, cells in rows.items():  # among rows of numbers, a sentence is a title
            if 0 < sum(map(bool, map(NUMBER.fullmatch, cells))) < len(cells):
                rows[n] = [" ".join(cells)]
    rows |= {n: [comment] for n, comment in comments.items()}
    first = next((n for n, cells in rows.items() if any(cells) and n not in comments), 0)
    if first - 1 in comments and all(map(NUMBER.fullmatch, rows[first])):
        ((_, names),) = _rows([comments[first - 1].lstrip("# ")], mark)
        if 1 < len(names) == len(rows[first]) and not any(map(NUMBER.fullmatch, names)):
            rows[first - 1] = names
    return list(rows.items())


def _rows(lines: list[str], mark: str) -> list[Row]:
    if mark == " ":
        lines = [" ".join(line.split()) for line in lines]
    try:
        reader = csv.reader(lines, delimiter=mark, skipinitialspace=True, strict=True)
        rows = [(reader.line_num, cells) for cells in reader]
    except csv.Error:  # a stray quote must not swallow the lines after it
        rows = [(n, next(csv.reader([line], delimiter=mark))) for n, line in enumerate(lines, 1)]
    return [(n, [cell.strip() for cell in cells]) for n, cells in rows]


def _separator(lines: list[str], origin: str) -> str:
    """The one that a header shows, or else the one that leaves the most characters in numbers."""
    start = next((i for i, line in enumerate(lines) if re.match(r'[\s",;]*[-+.]?\d', line)), 0)
    for line in lines[max(start - 1, 0) : start + 1]:
        for mark in ";\t|,":
            ((_, cells),) = _rows([line], mark)
            is_header = any(map(_HEADS.fullmatch, cells[1:])) or cells[:1] == ["x"]
            if len(cells) > 1 and (is_header or cells == ["", "0"]):
                return mark
    sample = lines[start:][-1000:]
    if sample and all(re.fullmatch(r"\d+,\d+", line) for line in sample):
        if any(float(line.replace(",", ".")) > 1 for line in sample):
            return ","
        if all(re.fullmatch("[01],[01]", line) for line in sample):
            warn(
                f"{origin}: {sample[0]} is read as {sample[0].replace(',', '.')}, not as two "
                "numbers; write a decimal point, or add a header like agent,x"
            )

    def score(mark: str) -> int:
        return sum(len(c) for _, cells in _rows(sample, mark) for c in cells if NUMBER.fullmatch(c))

    # Labels hold spaces too, so those count only between numbers, after R's quotes, or alone.
    best = max(";\t|,", key=score)
    spaced = re.compile(rf'\s*("[^"]*"|{NUMBER.pattern})(\s+{NUMBER.pattern})+\s*', re.IGNORECASE)
    is_spaced = not score(best) or any(map(spaced.fullmatch, sample))
    return max(best, " ", key=score) if is_spaced else best
