"""Finds and replaces an agent's values: the numbers nested in the attributes that `start` sets."""

import copy
import itertools
from collections import deque
from collections.abc import Iterator, Mapping
from numbers import Real
from types import SimpleNamespace
from typing import Any

import numpy as np

from partner_dynamics.learners.tracing.source_text import is_library


def attributes(instance: Any) -> dict[str, Any]:
    """Returns an object's instance attributes, including those in slots."""
    state: Any = object.__getstate__(instance)
    usual, slots = state if isinstance(state, tuple) else (state, {})
    return (usual or {}) | slots


def assign(instance: Any, named: Mapping[str, Any]) -> None:
    for name, content in named.items():
        object.__setattr__(instance, name, content)


def replace_attributes(instance: Any, named: Mapping[str, Any]) -> None:
    for name in attributes(instance):
        object.__delattr__(instance, name)
    assign(instance, named)


def _parts(content: Any) -> dict[str, Any] | None:
    """Returns a container's items, keyed by a suffix like [0] or .mean, or None for a number."""
    if isinstance(content, Real):
        return None
    if isinstance(content, dict):
        return {f"[{key!r}]": item for key, item in content.items()}
    if isinstance(content, list | tuple | deque) or (
        isinstance(content, np.ndarray) and content.ndim
    ):
        return {f"[{index}]": item for index, item in enumerate(content)}
    if isinstance(content, SimpleNamespace) or not is_library(type(content).__module__):
        return {f".{name}": item for name, item in attributes(content).items()}
    return None


def flattened(named: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Returns every number in these attributes, keyed by a name like q[0]."""
    numbers = {}
    for name, content in named.items():
        if (parts := _parts(content)) is None:
            numbers[prefix + name] = content
        else:
            numbers |= flattened(parts, prefix + name)
    return numbers


def refilled(content: Any, numbers: Iterator[Any], keeps_types: bool = False) -> Any:
    """Returns a copy of `content` whose numbers are replaced by the next ones of `numbers`.

    Unless `keeps_types` is set, its arrays have dtype object, so that they can hold symbols.
    """
    if (parts := _parts(content)) is None:
        number = next(numbers)
        return _like(content, number) if keeps_types else number
    items = [refilled(item, numbers, keeps_types) for item in parts.values()]
    if isinstance(content, np.ndarray):
        return np.array(items, content.dtype if keeps_types else object)
    if isinstance(content, tuple):
        return getattr(content, "_make", type(content))(items)
    duplicate = copy.copy(content)
    if isinstance(content, dict | list | deque):
        keys = content if isinstance(content, dict) else range(len(content))
        for key, item in zip(keys, items, strict=True):
            duplicate[key] = item
    else:
        assign(duplicate, dict(zip(attributes(content), items, strict=True)))
    return duplicate


def _like(content: Any, number: float) -> Any:
    """Returns the nearest number of the same type. A float stands in for a Python int."""
    if isinstance(content, np.integer):
        limits = np.iinfo(type(content))
        return type(content)(min(max(round(number), limits.min), limits.max))
    return type(content)(number) if isinstance(content, bool | np.generic) else number


def share_a_container(named: Mapping[str, Any]) -> bool:
    """Returns whether two attributes share memory, so that changing one would change the other."""
    return any(
        one is other or (type(one) is type(other) is np.ndarray and np.shares_memory(one, other))
        for one, other in itertools.combinations(_containers(named), 2)
    )


def _containers(named: Mapping[str, Any]) -> Iterator[Any]:
    for content in named.values():
        if (parts := _parts(content)) is not None:
            if not isinstance(content, tuple):
                yield content
            if not isinstance(content, np.ndarray):
                yield from _containers(parts)
