"""Holds the tables and the quoted numbers of a page to those that the results give."""

import re
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from pathlib import Path

import pandas as pd

_TABLE = re.compile(r"(<!-- table: (\w+) -->\n)((?:\|.*\n)*)")
_DECIMAL = re.compile(r"-?\d+\.\d+")
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def markdown(table: pd.DataFrame) -> str:
    rows = [[table.index.name or "", *table.columns], ["---"] * (len(table.columns) + 1)]
    rows += [[name, *row.fillna("")] for name, row in table.iterrows()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def check(page: Path, tables: Mapping[str, str], write: bool = False) -> str | None:
    """Says what is wrong, if anything is. On the page, a comment names each table."""
    if write:
        page.write_text(_TABLE.sub(lambda m: m[1] + tables[m[2]], page.read_text("utf-8")), "utf-8")
    quoted = {match[2]: match[3] for match in _TABLE.finditer(page.read_text("utf-8"))}
    faults = [
        f"{page.name}, table {name}\n  has   {old}\n  found {new}"
        for name in sorted(quoted.keys() | tables.keys())
        for old, new in zip_longest(*(own.get(name, "").splitlines() for own in (quoted, tables)))
        if not (old and new and _agree(old, new))
    ]
    if not faults:
        print(f"The {len(tables)} tables of {page.name} hold.")
    return "\n".join(faults) or None


def check_phrases(page: Path, phrases: Iterable[str], write: bool = False) -> str | None:
    """Each phrase must stand on the page, with its numbers, wherever the lines break."""
    text, faults = page.read_text("utf-8"), []
    for phrase in phrases:
        words = (re.escape(own).replace(r"\ ", r"\s+") for own in _NUMBER.split(phrase))
        matches = list(re.finditer(f"(?:{_NUMBER.pattern})".join(words), text))
        if len(matches) != 1:
            faults.append(f"{page.name} has {len(matches)} phrases like “{phrase}”")
        elif not _agree(quoted := " ".join(matches[0][0].split()), phrase):
            text = text.replace(matches[0][0], phrase)
            faults += [] if write else [f"{page.name}\n  has   {quoted}\n  found {phrase}"]
    if write:
        page.write_text(text, "utf-8")
    if not faults:
        print(f"The quoted numbers of {page.name} hold.")
    return "\n".join(faults) or None


def _agree(old: str, new: str) -> bool:
    """A number may round the other way on another machine. All else must be equal."""
    if _DECIMAL.sub("#", old) != _DECIMAL.sub("#", new):
        return False
    pairs = zip(_DECIMAL.findall(old), _DECIMAL.findall(new), strict=True)
    return all(
        abs(float(one) - float(other)) < 1.5 * 10.0 ** -len(other.partition(".")[2])
        for one, other in pairs
    )
