"""Parses `initial`: a distribution, a file, a mixture, or (in Python) a list of strategies."""

import os
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.inputs.strategies.reading import Source
from partner_dynamics.inputs.values import PROBABILITY, SHAPE, TIME, WEIGHT, nearest, show, under
from partner_dynamics.model.initial import Beta, Dirac, Histogram, Initial, Listed, Part, Strategies

FileReader = Callable[[Source], Listed]
_KINDS = ["uniform", "beta", "dirac", "file", "mixture"]


def initial(value: Any, read: FileReader) -> Initial:
    if not (isinstance(value, Mapping) and list(value) == ["mixture"]):
        return Initial.of(_part(value, read))
    example = "{mixture: [{weight: 0.9, beta: [2, 2]}, {weight: 0.1, dirac: 1}]}"
    entries = value["mixture"]
    if not isinstance(entries, list | tuple) or not all(
        isinstance(entry, Mapping) and "weight" in entry for entry in entries
    ):
        raise InputError(f"mixture: {show(entries)} needs parts with weights, like {example}")
    parts = [
        (
            _part({key: item for key, item in entry.items() if key != "weight"}, read),
            under("weight", WEIGHT, entry["weight"]),
        )
        for entry in entries
    ]
    if not any(weight for _, weight in parts):
        raise InputError(f"mixture: {show(entries)} has no positive weight; write {example}")
    return Initial.mixture(parts)


def _part(value: Any, read: FileReader) -> Part:
    if isinstance(value, Listed):
        return value
    if isinstance(value, str) and value.strip().lower() == "uniform":
        return Beta(1.0, 1.0)
    given = (
        {str(k).lower(): item for k, item in value.items()} if isinstance(value, Mapping) else {}
    )
    if "file" in given:
        return _file(given, read)
    if len(given) == 1:
        ((kind, item),) = given.items()
        if kind == "uniform" and str(item).lower() == "true":
            return Beta(1.0, 1.0)
        if kind == "beta" and isinstance(item, list | tuple | np.ndarray) and len(item) == 2:
            return Beta(*(under("beta", SHAPE, shape) for shape in item))
        if kind == "dirac":
            return Dirac(under("dirac", PROBABILITY, item))
        if kind not in _KINDS:
            raise InputError(f"unknown kind {show(kind)}; {nearest(kind, _KINDS)}")
    lacks_space = isinstance(value, str) and value.partition(":")[0] in _KINDS and ":" in value
    problem = "needs a space after the colon" if lacks_space else "is not allowed"
    raise InputError(
        f"{show(value)} {problem}; write uniform, {{beta: [2, 2]}}, {{dirac: 0.5}}, "
        "{file: strategies.csv} or {mixture: [...]}"
    )


def _file(given: dict[str, Any], read: FileReader) -> Listed:
    """Reads a strategies file, whose options may be beside `file` or nested inside it.

    A mixture component needs the nested form, because there `weight` is the component's weight.
    """
    if isinstance(inner := given["file"], Mapping | Listed) and len(given) == 1:
        return inner if isinstance(inner, Listed) else _file({"file": ""} | dict(inner), read)
    for key in given:
        if key not in Source._fields:
            raise InputError(f"unknown key {show(key)}; {nearest(key, Source._fields)}")
    words: dict[str, Any] = {k: _word(k, item) for k, item in given.items() if k != "where"}
    source = Source(**words, where=_where(given["where"]) if "where" in given else None)
    if source.time not in (None, "last", "none"):
        source = source._replace(time=under("time", TIME, source.time))
    return read(source)


def _word(key: str, item: Any) -> str:
    if not isinstance(item, str | int | float | np.generic | os.PathLike) or item == "":
        raise InputError(f"{key}: {show(item)} is not allowed; give one value")
    return str(item)


def _where(item: Any) -> dict[str, str]:
    """Parses the row filter `where`. An empty value selects the rows whose cell is empty."""
    if not (isinstance(item, Mapping) and item):
        raise InputError(f"where: {show(item)} is not allowed; write it like {{phase: after}}")
    return {
        str(name): "" if isinstance(cell, str) and not cell else _word(f"where: {name}", cell)
        for name, cell in item.items()
    }


def written(distribution: Initial) -> Any:
    """Returns a value of `initial` that parses to this distribution. Files appear as their data."""

    def entry(part: Part) -> dict[str, Any]:
        if isinstance(part, Beta):
            return {"beta": [part.a, part.b]}
        return {"dirac": part.x} if isinstance(part, Dirac) else {"file": part}

    if len(distribution.parts) > 1:
        parts = [MappingProxyType({"weight": w} | entry(part)) for part, w in distribution.parts]
        return MappingProxyType({"mixture": parts})
    ((part, _),) = distribution.parts
    return "uniform" if part == Beta(1.0, 1.0) else MappingProxyType(entry(part))


def saved(part: Listed) -> Any:
    """Returns a list of strategies or a histogram in the form that a manifest stores."""
    if isinstance(part, Strategies):
        return part.values.tolist()
    return dict(zip(("left", "right", "weight"), part.rows.tolist(), strict=True))


def restored(name: str, stored: Any) -> Listed:
    """Inverts `saved`."""
    return Strategies.of(name, stored) if isinstance(stored, list) else Histogram.of(name, **stored)
