"""Sweeps of the numbers inside a value, such as a rule or an initial distribution."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

from partner_dynamics.errors import warn
from partner_dynamics.inputs import automata, values
from partner_dynamics.inputs.storage_limits import check_sweeps

SWEPT = "·"
_LABELS = ("column", "sheet", "where")  # they name parts of a file, and are never swept
Fill = Callable[[str, Any], Any]  # (a number's dotted name, the written value) -> its replacement


def expanded(key: str, entry: Any) -> Iterator[tuple[dict[str, float], Any]]:
    """Yields each combination of the entry's swept numbers, and the entry with them filled in."""
    sweeps: dict[str, tuple[float, ...]] = {}

    def note(name: str, written: Any) -> None:
        if _is_swept(written):
            is_action = key == "automaton" and values.is_list(written) and name.endswith(".play")
            parse = partial(values.several, automata.play if is_action else values.NUMBER)
            sweeps[name] = values.under(name.partition(".")[2], parse, written)

    filled(key, entry, note)
    check_sweeps(sweeps.values())
    if [len(sweeps.get(f"{key}.beta.{shape}", ())) for shape in "ab"] == [2, 2]:
        warn(
            f"{key}: beta sweeps a over its first list and b over its second; for two Beta "
            "distributions, write [{beta: [2, 2]}, {beta: [3, 3]}]"
        )
    for row in itertools.product(*sweeps.values()):
        inner = dict(zip(sweeps, row, strict=True))
        yield inner, filled(key, entry, inner.get)


def blanked(key: str, entry: Any) -> Any:
    """Returns the entry with a dot in place of each sweep."""
    return filled(key, entry, lambda _, written: SWEPT if _is_swept(written) else written)


def _is_swept(written: Any) -> bool:
    return values.is_list(written) or values.is_range(written)


def filled(name: str, written: Any, fill: Fill) -> Any:
    """Returns a copy of the value, with `fill` applied wherever a number is expected."""
    if not isinstance(written, Mapping):
        return written
    if name == "automaton":
        return {key: _filled_state(f"{name}.{key}", item, fill) for key, item in written.items()}
    copy = {}
    for key, item in written.items():
        word = str(key).upper() if name == "payoffs" else str(key).lower()
        dotted = f"{name}.{word}"
        if word == "beta":
            is_pair = isinstance(item, list) and len(item) == 2
            item = (
                [fill(f"{dotted}.{s}", v) for s, v in zip("ab", item, strict=True)]
                if is_pair
                else item
            )
        elif word == "mixture" and isinstance(item, list):
            item = [filled(f"{dotted}.{i}", part, fill) for i, part in enumerate(item, 1)]
        elif word == "file":
            item = filled(name, item, fill)
        elif word not in _LABELS:
            item = fill(dotted, item)
        copy[key] = item
    return copy


def _filled_state(name: str, written: Any, fill: Fill) -> Any:
    """Fills in a state's `play`, or else the number of `trust_building`."""
    if not isinstance(written, Mapping) or _is_swept(written):
        return fill(name, written)
    return {
        k: fill(f"{name}.play", v) if str(k).lower() == "play" else v for k, v in written.items()
    }
