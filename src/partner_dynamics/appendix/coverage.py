"""Every numbered statement, table and figure of the paper, with the checks that bear on it."""

import re
from collections.abc import Mapping, Sequence

NUMBERED = (
    "Proposition 3.1", "Corollary 3.1", "Theorem 3.1", "Proposition 3.2", "Theorem 3.2",
    "Proposition 4.1", "Proposition 4.2", "Remark 4.1", "Theorem 4.1",
    *(f"Lemma B.{i}" for i in range(1, 12)), "Proposition B.1",
    *(f"Table {i}" for i in range(1, 10)), *(f"Figure {i}" for i in range(1, 5)),
)  # fmt: skip
UNCHECKED = {"Table 1": "defines the game, and states nothing"}


def _items(source: str) -> set[str]:
    """Returns the items that a source names, such as Table 6 and Table 7 for "Tables 6 and 7"."""
    if match := re.fullmatch(r"(\w+)s (\d) (to|and) (\d)", source):
        first, last = int(match[2]), int(match[4])
        numbers = range(first, last + 1) if match[3] == "to" else (first, last)
        return {f"{match[1]} {number}" for number in numbers}
    return {source.removeprefix("Proof of ")}


def coverage(claims: Sequence[Mapping[str, str]]) -> dict[str, list[int]]:
    """Returns, for each numbered item of the paper, the indices of the claims that check it."""
    return {
        item: [i for i, c in enumerate(claims) if item in _items(c["source"])] for item in NUMBERED
    }
