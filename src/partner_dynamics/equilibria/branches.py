"""Follows equilibria along a sweep, and joins them into the branches of a bifurcation diagram.

Neighbouring scenarios seed each other's searches. Where two differ in their number of equilibria,
or of stable ones, continuation points are inserted by bisection until the change is located. Two
branches that end there at the same population meet in a fold.
"""

import itertools
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from partner_dynamics.equilibria.existence import as_searched
from partner_dynamics.equilibria.populations import PopulationState, distance
from partner_dynamics.equilibria.search import Equilibrium, Search, SearchResult, search
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec

FINEST = 2**-10  # bisection ends at this fraction of a step of the sweep
MAX_STOPS = 100  # the most continuation points within one step
_TOUCHING = 0.15  # a branch that ends within this `distance` of another has met it
_UNRELATED = 100  # the cost of joining equilibria that have different groups


class SweepPoint(NamedTuple):
    """A scenario in a numeric sweep, or a model between two, which takes the first one's name."""

    name: Hashable
    value: float
    model: ModelSpec


class Point(NamedTuple):
    """One equilibrium on a branch."""

    stop: SweepPoint
    population: PopulationState
    is_stable: bool
    number: int | None = None  # its index among its scenario's equilibria; None between scenarios
    is_fold: bool = False
    is_loose_end: bool = False  # its branch ends here, and has met no other


class ContinuationPoint(NamedTuple):
    """All equilibria found at one value of the swept parameter."""

    stop: SweepPoint
    equilibria: Sequence[Equilibrium]
    place: float  # the position in steps of the sweep; fractional between scenarios

    @property
    def kinds(self) -> list[bool]:
        return sorted(equilibrium.is_stable for equilibrium in self.equilibria)

    def point(self, number: int) -> Point:
        chosen = self.equilibria[number]
        return Point(
            self.stop, chosen.population, chosen.is_stable, None if self.place % 1 else number
        )


def share_seeds(lines: Sequence[Sequence[SweepPoint]], results: dict[Any, SearchResult]) -> None:
    """Updates `results` by searching again from each neighbour with another count of equilibria."""
    pairs = [pair for line in lines for pair in itertools.pairwise(line)]
    pairs += [(other, one) for one, other in pairs]
    waiting = list(pairs)
    while waiting:
        source, target = waiting.pop()
        hints, known = (results[point.name].equilibria for point in (source, target))
        if len(hints) == len(known) or results[target.name].refusal:
            continue
        if len(more := _with_more(target.model, known, hints)) == len(known):
            continue
        if len((again := search(target.model, tuple(e.population for e in more))).equilibria) > len(
            known
        ):
            results[target.name] = again
            waiting += [pair for pair in pairs if pair[0].name == target.name]


def _with_more(
    model: ModelSpec, known: Sequence[Equilibrium], hints: Sequence[Equilibrium]
) -> list[Equilibrium]:
    """Returns the `known` equilibria, and any new ones that are reached from the `hints`."""
    trial = Search(as_searched(model), known)
    trial.follow(hint.population for hint in hints)
    return trial.equilibria


def follow(line: Sequence[SweepPoint], results: Mapping[Any, SearchResult]) -> list[list[Point]]:
    """Returns the branches along one sweep, each as a list of its points in order."""
    path = [ContinuationPoint(line[0], results[line[0].name].equilibria, 0)] if line else []
    for position, scenario in enumerate(line[1:], 1):
        path += _bisect(
            path.pop(), ContinuationPoint(scenario, results[scenario.name].equilibria, position)
        )
    branches = [[first.point(i)] for first in path[:1] for i in range(len(first.equilibria))]
    earlier = list(branches)  # the branch of each equilibrium at the previous continuation point
    for last, here in itertools.pairwise(path):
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


def _bisect(first: ContinuationPoint, last: ContinuationPoint) -> list[ContinuationPoint]:
    """Returns `first`, `last` and the continuation points between them that locate each change."""
    done, waiting = [first], [last]
    while waiting:
        low, high = done[-1], waiting[-1]
        differ = low.kinds != high.kinds and bool(low.equilibria and high.equilibria)
        if differ and high.place % 1:  # its earlier seeds may have been too far away
            more = _with_more(high.stop.model, high.equilibria, low.equilibria)
            waiting[-1] = high = high._replace(equilibria=more)
        if differ and low.place % 1:
            more = _with_more(low.stop.model, low.equilibria, high.equilibria)
            if len(more) > len(low.equilibria):
                waiting.append(done.pop()._replace(equilibria=more))
                continue
        has_room = high.place - low.place > FINEST and len(done) + len(waiting) < MAX_STOPS
        if differ and low.kinds != high.kinds and has_room and (middle := _middle(low, high)):
            waiting.append(middle)
        else:
            done.append(waiting.pop())
    return done


def _middle(low: ContinuationPoint, high: ContinuationPoint) -> ContinuationPoint | None:
    try:
        model = _between(low.stop.model, high.stop.model)
    except ValueError:  # the parameter cannot be interpolated, as with an integer
        return None
    midpoint = SweepPoint(low.stop.name, (low.stop.value + high.stop.value) / 2, model)
    equilibria = _with_more(model, [], [*low.equilibria, *high.equilibria])
    return ContinuationPoint(midpoint, equilibria, (low.place + high.place) / 2)


def _matches(last: ContinuationPoint, here: ContinuationPoint) -> dict[int, int]:
    """Maps the index of each equilibrium `here` to that of the one at `last` which it continues."""
    is_near = here.place - last.place <= FINEST  # where stability may just have changed
    costs = np.full((len(here.equilibria), len(last.equilibria)), float(_UNRELATED))
    for i, j in np.ndindex(costs.shape):
        one, other = here.equilibria[i], last.equilibria[j]
        if len(one.population.shares) == len(other.population.shares):
            gap = distance(one.population, other.population)
            if (
                one.population.face == other.population.face or gap < 0.05
            ):  # as where mutation sets in
                costs[i, j] = gap + (one.is_stable != other.is_stable and not is_near)
    pairs = zip(*linear_sum_assignment(costs), strict=True)
    return {i: j for i, j in pairs if costs[i, j] < _UNRELATED}


def _ends(
    here: ContinuationPoint, lasting: set[int], beyond: ContinuationPoint
) -> list[tuple[int, Point]]:
    """Returns the index and end point of each branch at `here` whose index is not in `lasting`.

    Returns none unless bisection has brought `beyond` within `FINEST` of `here`.
    """
    mixes, ends = [equilibrium.population for equilibrium in here.equilibria], []
    if abs(beyond.place - here.place) > FINEST:
        return []
    for i in set(range(len(mixes))) - lasting:
        gaps = [
            np.inf if j == i else distance(mixes[i], population)
            for j, population in enumerate(mixes)
        ]
        end, nearest = here.point(i)._replace(number=None), int(np.argmin(gaps))
        if gaps[nearest] > _TOUCHING:
            end = end._replace(is_loose_end=here.place % 1 > 0)
        elif nearest in lasting:  # it runs into a branch that goes on
            end = end._replace(population=mixes[nearest])
        else:
            end = end._replace(population=_halfway(mixes[i], mixes[nearest]), is_fold=True)
        ends.append((i, end))
    return ends


def _halfway(one: PopulationState, other: PopulationState) -> PopulationState:
    parts = [
        Distribution.mixture(pair, [0.5, 0.5]) for pair in zip(one.parts, other.parts, strict=True)
    ]
    pairs = zip(one.behaviours, other.behaviours, strict=True)
    behaviours = [{key: (a[key] + b[key]) / 2 for key in a} for a, b in pairs]
    return replace(one, shares=(one.shares + other.shares) / 2, parts=parts, behaviours=behaviours)


def _between(one: Any, other: Any) -> Any:
    """Returns the midpoint of two models, or of their parts, averaging the floats that differ."""
    if one == other:
        return one
    if isinstance(one, float) and isinstance(other, float):
        return (one + other) / 2
    if type(one) is type(other) and isinstance(one, tuple):
        items = [_between(*pair) for pair in zip(one, other, strict=True)]
        return type(one)(*items) if hasattr(one, "_fields") else tuple(items)
    if type(one) is type(other) and is_dataclass(one) and not isinstance(one, type):
        names = [field.name for field in fields(one) if field.compare]
        return replace(one, **{n: _between(getattr(one, n), getattr(other, n)) for n in names})
    raise ValueError(f"nothing lies between {one} and {other}")
