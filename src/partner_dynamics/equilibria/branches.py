"""Equilibria along a sweep: neighbours seed each other, and are joined into branches.

Where two neighbours differ in how many equilibria they have, or in how many are stable, further
stops are put between them until the change is pinned down. Two branches that end there at one
population meet in a fold.
"""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from partner_dynamics.equilibria.existence import apart
from partner_dynamics.equilibria.populations import PopulationState, distance
from partner_dynamics.equilibria.search import Equilibrium, Search, SearchResult, search
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec

FINEST = 2**-10  # of a step of the sweep
MAX_STOPS = 100  # within one step
_TOUCHING = 0.15  # the distance within which a branch that ends has met another
_UNRELATED = 100  # the cost of joining equilibria that have different groups


class SweepPoint(NamedTuple):
    """A scenario of a sweep along a number, or a model between two, under the first's name."""

    name: Hashable
    value: float
    model: ModelSpec


class Point(NamedTuple):
    stop: SweepPoint
    mix: PopulationState
    is_stable: bool
    number: int | None = None  # among its scenario's equilibria, unless it lies between two
    is_fold: bool = False
    is_loose_end: bool = False  # its branch ends here, and has met no other


class ContinuationPoint(NamedTuple):
    stop: SweepPoint
    equilibria: Sequence[Equilibrium]
    place: float  # along the sweep, in its steps

    @property
    def kinds(self) -> list[bool]:
        return sorted(own.is_stable for own in self.equilibria)

    def point(self, number: int) -> Point:
        own = self.equilibria[number]
        return Point(self.stop, own.mix, own.is_stable, None if self.place % 1 else number)


def share_seeds(lines: Sequence[Sequence[SweepPoint]], found: dict[Any, SearchResult]) -> None:
    """Searches again from a neighbour's equilibria, wherever the two differ in their count."""
    pairs = [pair for line in lines for pair in itertools.pairwise(line)]
    pairs += [(other, one) for one, other in pairs]
    waiting = list(pairs)
    while waiting:
        source, target = waiting.pop()
        hints, known = (found[own.name].equilibria for own in (source, target))
        if len(hints) == len(known) or found[target.name].refusal:
            continue
        if len(more := _with_more(target.model, known, hints)) == len(known):
            continue
        if len((again := search(target.model, tuple(e.mix for e in more))).equilibria) > len(known):
            found[target.name] = again
            waiting += [pair for pair in pairs if pair[0].name == target.name]


def _with_more(
    model: ModelSpec, known: Sequence[Equilibrium], hints: Sequence[Equilibrium]
) -> list[Equilibrium]:
    trial = Search(apart(model), known)
    trial.follow(own.mix for own in hints)
    return trial.equilibria


def follow(line: Sequence[SweepPoint], found: Mapping[Any, SearchResult]) -> list[list[Point]]:
    """The branches along one sweep, each with its points in order."""
    stations = [ContinuationPoint(line[0], found[line[0].name].equilibria, 0)] if line else []
    for place, stop in enumerate(line[1:], 1):
        stations += _stations(
            stations.pop(), ContinuationPoint(stop, found[stop.name].equilibria, place)
        )
    branches = [[own.point(i)] for own in stations[:1] for i in range(len(own.equilibria))]
    earlier = list(branches)  # the branch of each equilibrium at the last station
    for last, here in itertools.pairwise(stations):
        joined = _matches(last, here)
        current = [earlier[joined[i]] if i in joined else [] for i in range(len(here.equilibria))]
        for i, point in _ends(last, set(joined.values()), here):
            earlier[i].append(point)
        for i, point in _ends(here, set(joined), last):
            current[i].append(point)
        for i, branch in enumerate(current):
            branch.append(here.point(i))
        branches += [branch for i, branch in enumerate(current) if i not in joined]
        earlier = current
    return branches


def _stations(first: ContinuationPoint, last: ContinuationPoint) -> list[ContinuationPoint]:
    """The two, and those between them that pin down each change."""
    done, waiting = [first], [last]
    while waiting:
        low, high = done[-1], waiting[-1]
        is_open = low.kinds != high.kinds and bool(low.equilibria and high.equilibria)
        if is_open and high.place % 1:  # a seed from further off may have failed
            more = _with_more(high.stop.model, high.equilibria, low.equilibria)
            waiting[-1] = high = high._replace(equilibria=more)
        if is_open and low.place % 1:
            more = _with_more(low.stop.model, low.equilibria, high.equilibria)
            if len(more) > len(low.equilibria):
                waiting.append(done.pop()._replace(equilibria=more))
                continue
        has_room = high.place - low.place > FINEST and len(done) + len(waiting) < MAX_STOPS
        if is_open and low.kinds != high.kinds and has_room and (middle := _middle(low, high)):
            waiting.append(middle)
        else:
            done.append(waiting.pop())
    return done


def _middle(low: ContinuationPoint, high: ContinuationPoint) -> ContinuationPoint | None:
    try:
        model = _between(low.stop.model, high.stop.model)
    except ValueError:  # a whole number, say, has nothing between
        return None
    stop = SweepPoint(low.stop.name, (low.stop.value + high.stop.value) / 2, model)
    equilibria = _with_more(model, [], [*low.equilibria, *high.equilibria])
    return ContinuationPoint(stop, equilibria, (low.place + high.place) / 2)


def _matches(last: ContinuationPoint, here: ContinuationPoint) -> dict[int, int]:
    """For those here that carry on one of the last, its place."""
    is_near = here.place - last.place <= FINEST  # where stability may just have changed
    costs = np.full((len(here.equilibria), len(last.equilibria)), float(_UNRELATED))
    for i, j in np.ndindex(costs.shape):
        one, other = here.equilibria[i], last.equilibria[j]
        if len(one.mix.shares) == len(other.mix.shares):
            gap = distance(one.mix, other.mix)
            if one.mix.face == other.mix.face or gap < 0.05:  # as where mutation sets in
                costs[i, j] = gap + (one.is_stable != other.is_stable and not is_near)
    pairs = zip(*linear_sum_assignment(costs), strict=True)
    return {i: j for i, j in pairs if costs[i, j] < _UNRELATED}


def _ends(
    station: ContinuationPoint, lasting: set[int], beyond: ContinuationPoint
) -> list[tuple[int, Point]]:
    """A last point for each branch that does not last to the station beyond, if that is near."""
    mixes, found = [own.mix for own in station.equilibria], []
    if abs(beyond.place - station.place) > FINEST:
        return []
    for i in set(range(len(mixes))) - lasting:
        gaps = [np.inf if j == i else distance(mixes[i], own) for j, own in enumerate(mixes)]
        end, nearest = station.point(i)._replace(number=None), int(np.argmin(gaps))
        if gaps[nearest] > _TOUCHING:
            end = end._replace(is_loose_end=station.place % 1 > 0)
        elif nearest in lasting:  # it runs into a branch that goes on
            end = end._replace(mix=mixes[nearest])
        else:
            end = end._replace(mix=_halfway(mixes[i], mixes[nearest]), is_fold=True)
        found.append((i, end))
    return found


def _halfway(one: PopulationState, other: PopulationState) -> PopulationState:
    parts = [
        Distribution.mixture(pair, [0.5, 0.5]) for pair in zip(one.parts, other.parts, strict=True)
    ]
    pairs = zip(one.behaviours, other.behaviours, strict=True)
    behaviours = [{key: (a[key] + b[key]) / 2 for key in a} for a, b in pairs]
    return replace(one, shares=(one.shares + other.shares) / 2, parts=parts, behaviours=behaviours)


def _between(one: Any, other: Any) -> Any:
    """Two models, or any of their pieces, with each number that differs halfway."""
    if one == other:
        return one
    if isinstance(one, float) and isinstance(other, float):
        return (one + other) / 2
    if type(one) is type(other) and isinstance(one, tuple):
        items = [_between(*pair) for pair in zip(one, other, strict=True)]
        return type(one)(*items) if hasattr(one, "_fields") else tuple(items)
    if type(one) is type(other) and is_dataclass(one) and not isinstance(one, type):
        names = [own.name for own in fields(one) if own.compare]
        return replace(one, **{n: _between(getattr(one, n), getattr(other, n)) for n in names})
    raise ValueError(f"nothing lies between {one} and {other}")
