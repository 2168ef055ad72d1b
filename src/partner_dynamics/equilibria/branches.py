"""The branches of a bifurcation diagram, joined from the arcs in each interval of a sweep.

A branch is a curve of equilibria that continuation has followed. It is cut wherever the swept value
turns back, so its points are in the order of rising values, and a fold ends two branches.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from partner_dynamics.equilibria.arcs import Arcs, Gap, Point
from partner_dynamics.equilibria.continuation import BRANCH_POINT, FOLD, HOPF
from partner_dynamics.equilibria.interval import Interval, SweepPoint
from partner_dynamics.equilibria.populations import distance
from partner_dynamics.equilibria.search import SearchResult, search
from partner_dynamics.model.model_spec import ModelSpec

Branch = list[Point]
Results = dict[ModelSpec, SearchResult]
_WIDEST = 0.35  # a wider interval is searched inside too, for curves that touch neither of its ends


class Diagram(NamedTuple):
    branches: list[Branch]
    gaps: list[Gap]


def follow(sweeps: Sequence[Sequence[SweepPoint]], results: Results) -> list[Diagram]:
    """Returns the diagram of each sweep, whose points must be in the order of rising values.

    `results` must have each scenario's search. It gains any equilibrium that continuation finds,
    which is then followed along the other sweeps too.
    """
    plans = [_intervals(sweep, results) for sweep in sweeps]
    followed = [[Arcs(interval, results) for interval in intervals] for intervals, _ in plans]
    while sum(arcs.extend() for arcs in itertools.chain(*followed)):
        pass
    diagrams = []
    for sweep, (intervals, gaps), parts in zip(sweeps, plans, followed, strict=True):
        searched = sorted({*sweep, *(each.high for each in intervals)}, key=lambda at: at.value)
        pieces = [piece for arcs in parts for arc in arcs.arcs for piece in _pieces(arc)]
        gaps += [gap for arcs in parts for gap in arcs.gaps]
        diagrams.append(Diagram(_joined(pieces, searched, results), gaps))
    return diagrams


def _intervals(sweep: Sequence[SweepPoint], results: Results) -> tuple[list[Interval], list[Gap]]:
    """Returns the intervals in which to follow curves, and the gaps in which that is impossible."""
    intervals, gaps = [], []
    for low, high in itertools.pairwise(sweep):
        whole = Interval(low, high, _width(low.value, high.value, [at.value for at in sweep]))
        for interval in [whole] if _why_not(whole, results) else _divided(whole, results):
            if reason := _why_not(interval, results):
                gaps.append(Gap(interval.low.value, interval.high.value, reason))
            else:
                intervals.append(interval)
    return intervals, gaps


def _width(low: float, high: float, values: list[float]) -> float:
    """Returns the part of a sweep that an interval takes, on a linear or a logarithmic axis."""
    linear = (high - low) / (values[-1] - values[0])
    if low <= 0:
        return linear
    least = min(value for value in values if value > 0)
    return max(linear, math.log(high / low) / math.log(values[-1] / least))


def _why_not(interval: Interval, results: Results) -> str | None:
    low, high, _ = interval
    if results[low.model].refusal or results[high.model].refusal:
        return "the equilibria at one end are not isolated, or do not exist"
    try:
        interval.at(interval.width / 2)
    except ValueError:
        return "no models lie between these values, as with a whole number or within a mixture"
    return None


def _divided(whole: Interval, results: Results) -> Iterator[Interval]:
    """Divides an interval that is wide, or has a bifurcation at each end, and searches inside."""
    is_singular = all(
        any(not each.stability.is_hyperbolic for each in results[end.model].equilibria)
        for end in whole[:2]
    )
    count = max(math.ceil(whole.width / _WIDEST), 1 + is_singular)
    # The offset avoids round values, at which a bifurcation is more likely.
    inner = [whole.width * (i + 0.0618) / count for i in range(1, count)]
    points = [whole.low, *map(whole.at, inner), whole.high]
    results.update({at.model: search(at.model) for at in points[1:-1] if at.model not in results})
    for i, (start, end) in enumerate(itertools.pairwise([0, *inner, whole.width])):
        yield Interval(points[i], points[i + 1], end - start)


def _pieces(arc: list[Point]) -> Iterator[Branch]:
    """Cuts an arc where it turns, and yields each piece in the order of rising values."""
    cuts = [0, *(i for i, point in enumerate(arc[1:-1], 1) if point.turns), len(arc) - 1]
    for first, last in itertools.pairwise(cuts):
        piece = arc[first : last + 1]
        yield piece if piece[0].at.value <= piece[-1].at.value else piece[::-1]


def _joined(pieces: list[Branch], searched: list[SweepPoint], results: Results) -> list[Branch]:
    """Joins the pieces that meet at the equilibria of the `searched` models."""
    for at in searched:
        for found in results[at.model].equilibria:
            ending, starting = (
                [p for p in pieces if p[side].equilibrium is found and p[side].at.value == at.value]
                for side in (-1, 0)
            )
            kind = "" if found.stability.is_hyperbolic else _bifurcation(ending, starting)
            point = Point(at, found.population, found.stability, kind, equilibrium=found)
            for piece in ending:
                piece[-1] = point
            for piece in starting:
                piece[0] = point
            pairs = [pair for pair in itertools.product(ending, starting) if pair[0] is not pair[1]]
            if pairs:  # at a branch point, the curve that bends least goes on
                left, right = min(pairs, key=lambda pair: _gap(pair[0][-2], pair[1][1]))
                left += right[1:]
                pieces = [piece for piece in pieces if piece is not right]
            elif at.is_scenario and not ending + starting:
                pieces.append([point])
    return sorted(pieces, key=lambda p: (p[0].at.value, p[len(p) > 1].population.rank))


def _gap(one: Point, other: Point) -> float:
    is_comparable = len(one.population.shares) == len(other.population.shares)
    return distance(one.population, other.population) if is_comparable else math.inf


def _bifurcation(ending: list[Branch], starting: list[Branch]) -> str:
    """Returns the kind of bifurcation at an equilibrium that is not hyperbolic, if any."""
    ends = [piece[-1] for piece in ending] + [piece[0] for piece in starting]
    neighbours = [piece[-2] for piece in ending] + [piece[1] for piece in starting]
    if len(ends) != 2:
        return BRANCH_POINT if len(ends) > 2 else ""
    one, other = neighbours
    if not (ending and starting):
        is_fold = all(end.turns for end in ends) and one.population.face == other.population.face
        return FOLD if is_fold else BRANCH_POINT
    if len(one.stability.unstable) == len(other.stability.unstable):
        return ""
    eigenvalues = ends[0].stability.eigenvalues
    return HOPF if eigenvalues[eigenvalues.real == 0].imag.any() else BRANCH_POINT
