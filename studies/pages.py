"""Checks the tables and quoted numbers of a page of the docs against the computed results."""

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
    """Returns the differences between the page's tables and these, or None if they agree.

    On the page, `<!-- table: name -->` precedes each table. `write` first replaces the tables.
    """
    if write:
        page.write_text(_TABLE.sub(lambda m: m[1] + tables[m[2]], page.read_text("utf-8")), "utf-8")
    quoted = {match[2]: match[3] for match in _TABLE.finditer(page.read_text("utf-8"))}
    faults = [
        f"{page.name}, table {name}\n  has   {old}\n  found {new}"
        for name in sorted(quoted.keys() | tables.keys())
        for old, new in zip_longest(
            *(source.get(name, "").splitlines() for source in (quoted, tables))
        )
        if not (old and new and _agree(old, new))
    ]
    if not faults:
        print(f"The {len(tables)} tables of {page.name} hold.")
    return "\n".join(faults) or None


def check_phrases(page: Path, phrases: Iterable[str], write: bool = False) -> str | None:
    """Returns the faults in the page's phrases, or None. `write` corrects their numbers.

    Each phrase must occur exactly once, with the same numbers. Line breaks are ignored.
    """
    text, faults = page.read_text("utf-8"), []
    for phrase in phrases:
        words = (re.escape(part).replace(r"\ ", r"\s+") for part in _NUMBER.split(phrase))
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
    """Returns whether the texts are equal, except that a decimal's last digit may differ by one.

    A number may round the other way on another machine.
    """
    if _DECIMAL.sub("#", old) != _DECIMAL.sub("#", new):
        return False
    pairs = zip(_DECIMAL.findall(old), _DECIMAL.findall(new), strict=True)
    return all(
        abs(float(one) - float(other)) < 1.5 * 10.0 ** -len(other.partition(".")[2])
        for one, other in pairs
    )
