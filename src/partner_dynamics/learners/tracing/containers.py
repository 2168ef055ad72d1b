"""An agent's values: the numbers within the attributes that `start` sets, however they nest."""

import copy
import itertools
from collections import deque
from collections.abc import Iterator, Mapping
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np

from partner_dynamics.learners.tracing.source_text import is_library


def attributes(thing: Any) -> dict[str, Any]:
    """An object's own, with those in slots."""
    state: Any = object.__getstate__(thing)
    usual, slots = state if isinstance(state, tuple) else (state, {})
    return (usual or {}) | slots


def assign(thing: Any, named: Mapping[str, Any]) -> None:
    for name, held in named.items():
        object.__setattr__(thing, name, held)


def replace_attributes(thing: Any, named: Mapping[str, Any]) -> None:
    for name in attributes(thing):
        object.__delattr__(thing, name)
    assign(thing, named)


def _parts(held: Any) -> dict[str, Any] | None:
    """What a container holds, by a suffix like [0] or .mean. None for a number."""
    if isinstance(held, Real):
        return None
    if isinstance(held, dict):
        return {f"[{key!r}]": item for key, item in held.items()}
    if isinstance(held, list | tuple | deque) or (isinstance(held, np.ndarray) and held.ndim):
        return {f"[{place}]": item for place, item in enumerate(held)}
    if isinstance(held, SimpleNamespace) or not is_library(type(held).__module__):
        return {f".{name}": item for name, item in attributes(held).items()}
    return None


def flattened(named: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Each number, under a name like q[0]."""
    found = {}
    for name, held in named.items():
        if (parts := _parts(held)) is None:
            found[prefix + name] = held
        else:
            found |= flattened(parts, prefix + name)
    return found


def refilled(held: Any, numbers: Iterator[Any], keeps_types: bool = False) -> Any:
    """A copy with these numbers in it. Unless it keeps the types, its arrays can hold symbols."""
    if (parts := _parts(held)) is None:
        number = next(numbers)
        return _like(held, number) if keeps_types else number
    items = [refilled(item, numbers, keeps_types) for item in parts.values()]
    if isinstance(held, np.ndarray):
        return np.array(items, held.dtype if keeps_types else object)
    if isinstance(held, tuple):
        return getattr(held, "_make", type(held))(items)
    twin = copy.copy(held)
    if isinstance(held, dict | list | deque):
        places = held if isinstance(held, dict) else range(len(held))
        for place, item in zip(places, items, strict=True):
            twin[place] = item
    else:
        assign(twin, dict(zip(attributes(held), items, strict=True)))
    return twin


def _like(held: Any, number: float) -> Any:
    """The nearest number of its type. Python's integers act as floats do, so a float serves."""
    if isinstance(held, np.integer):
        limits = np.iinfo(type(held))
        return type(held)(min(max(round(number), limits.min), limits.max))
    return type(held)(number) if isinstance(held, bool | np.generic) else number


def share_a_container(named: Mapping[str, Any]) -> bool:
    """Whether a change to one value would change another."""
    return any(
        one is other or (type(one) is type(other) is np.ndarray and np.shares_memory(one, other))
        for one, other in itertools.combinations(_containers(named), 2)
    )


def _containers(named: Mapping[str, Any]) -> Iterator[Any]:
    for held in named.values():
        if (parts := _parts(held)) is not None:
            if not isinstance(held, tuple):
                yield held
            if not isinstance(held, np.ndarray):
                yield from _containers(parts)
