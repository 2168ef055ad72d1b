"""The places within a rule, a start or the like at which a number belongs, and may be swept."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from partner_dynamics.errors import warn
from partner_dynamics.inputs import values
from partner_dynamics.inputs.storage_limits import check_sweeps

SWEPT = "·"
_LABELS = ("column", "sheet", "where")  # they name parts of a file, and are never swept
Fill = Callable[[str, Any], Any]  # (a number's dotted name, what is written there) -> what to put


def expanded(key: str, entry: Any) -> Iterator[tuple[dict[str, float], Any]]:
    """Each combination of the entry's swept numbers, and the entry with those in their places."""
    sweeps: dict[str, tuple[float, ...]] = {}

    def note(name: str, written: Any) -> None:
        if _is_swept(written):
            parse = partial(values.several, values.NUMBER)
            sweeps[name] = values.under(name.partition(".")[2], parse, written)

    _filled(key, entry, note)
    check_sweeps(sweeps.values())
    if [len(sweeps.get(f"initial.beta.{shape}", ())) for shape in "ab"] == [2, 2]:
        warn(
            "initial: beta sweeps a over its first list and b over its second; for two Beta laws, "
            "write [{beta: [2, 2]}, {beta: [3, 3]}]"
        )
    for row in itertools.product(*sweeps.values()):
        inner = dict(zip(sweeps, row, strict=True))
        yield inner, _filled(key, entry, inner.get)


def blanked(key: str, entry: Any) -> Any:
    """The entry with a dot in place of each sweep."""
    return _filled(key, entry, lambda _, written: SWEPT if _is_swept(written) else written)


def _is_swept(written: Any) -> bool:
    return values.is_list(written) or values.is_range(written)


def _filled(name: str, written: Any, fill: Fill) -> Any:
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
            item = [_filled(f"{place}.{i}", part, fill) for i, part in enumerate(item, 1)]
        elif word == "file":
            item = _filled(name, item, fill)
        elif word not in _LABELS:
            item = fill(place, item)
        copy[key] = item
    return copy
