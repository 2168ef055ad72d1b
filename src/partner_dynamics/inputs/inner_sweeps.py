"""The places within a rule, a start or the like at which a number belongs, and may be swept."""

from collections.abc import Callable, Mapping
from typing import Any

_LABELS = ("column", "sheet", "where")  # they name parts of a file, and are never swept
Fill = Callable[[str, Any], Any]  # (a number's dotted name, what is written there) -> what to put


def filled(name: str, written: Any, fill: Fill) -> Any:
    """A copy in which `fill` has had each place where a number belongs."""
    if not isinstance(written, Mapping):
        return written
    copy = {}
    for key, item in written.items():
        word = str(key).upper() if name == "payoffs" else str(key).lower()
        place = f"{name}.{word}"
        if word == "beta":
            is_pair = isinstance(item, list) and len(item) == 2
            item = (
                [fill(f"{place}.{s}", v) for s, v in zip("ab", item, strict=True)]
                if is_pair
                else item
            )
        elif word == "mixture" and isinstance(item, list):
            item = [filled(f"{place}.{i}", part, fill) for i, part in enumerate(item, 1)]
        elif word == "file":
            item = filled(name, item, fill)
        elif word not in _LABELS:
            item = fill(place, item)
        copy[key] = item
    return copy
