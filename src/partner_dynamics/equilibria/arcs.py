"""Follows every curve of equilibria through one interval of a sweep.

An arc is the part of a curve that lies within the interval. Arcs start from the equilibria at both
ends, and from each branch point that they meet. An arc ends at an end of the interval, where one of
its groups dies out, where it has closed a loop, or where continuation fails.
"""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from partner_dynamics.equilibria.continuation import BRANCH_POINT, HOPF, CurvePoint
from partner_dynamics.equilibria.interval import (
    EquilibriumCurve,
    Face,
    Interval,
    SweepPoint,
    space_of,
)
from partner_dynamics.equilibria.outcomes import merge_strategies
from partner_dynamics.equilibria.populations import (
    PopulationState,
    distance,
    population_at,
    seed_of,
)
from partner_dynamics.equilibria.search import Equilibrium, SearchResult, faces_of, with_another
from partner_dynamics.equilibria.stability import Linearisation, Stability
from partner_dynamics.errors import AccuracyError
from partner_dynamics.model.model_spec import ModelSpec

# Arcs stop this far short of a singular end: one with a non-hyperbolic equilibrium, or with other
# unknowns than the models next to it, as where mutation or turnover sets in.
_MARGIN = 1e-5
_EXTINCT = 1e-5  # without mutation, a group whose share falls below this has left the face
_SAME = 5e-3  # in `distance`; an arc that comes this near to an equilibrium has reached it
_SAME_AT_MARGIN = 0.03  # likewise, since at a fold the distance is the margin's square root


class Point(NamedTuple):
    """One equilibrium on a curve."""

    at: SweepPoint
    population: PopulationState
    stability: Stability
    bifurcation: str = ""
    turns: bool = False  # whether the swept value changes its direction here
    equilibrium: Equilibrium | None = None  # the search's result, at an end of an interval


class Gap(NamedTuple):
    """A range of the swept value in which some branch could not be followed."""

    low: float
    high: float
    reason: str


class _Junction(NamedTuple):
    """A branch point, from which another arc may start."""

    curve: EquilibriumCurve
    point: CurvePoint
    invader: int | None  # the absent group that can begin to invade here, if that is the cause


class Arcs:
    """The arcs of one interval. Equilibria that they discover are added to `results`."""

    def __init__(self, interval: Interval, results: dict[ModelSpec, SearchResult]) -> None:
        self.arcs: list[list[Point]] = []
        self.gaps: list[Gap] = []
        self._interval, self._results, self._ends = interval, results, interval[:2]
        self._middle = space_of(interval.at(interval.width / 2).model).model
        margin = min(_MARGIN, interval.width / 100)
        self._margins = [margin * self._is_singular(end.model) for end in self._ends]
        self._bounds = self._margins[0], interval.width - self._margins[1]
        known = [*self._equilibria(0), *self._equilibria(1)]
        self._level = max((equilibrium.level for equilibrium in known), default=0)
        self._reached: set[tuple[int, Equilibrium]] = set()  # by end
        self._junctions: list[_Junction] = []
        self._arms: list[tuple[Face, CurvePoint]] = []  # one for each arc that leaves a junction

    def extend(self) -> bool:
        """Follows the curves from equilibria that no arc has reached. Returns if there were any."""
        count = len(self._reached)
        for end in (0, 1):
            for equilibrium in self._equilibria(end):
                if (end, equilibrium) not in self._reached:
                    self._reached.add((end, equilibrium))
                    self._start_at(end, equilibrium)
        while self._junctions:
            self._switch(self._junctions.pop())
        return len(self._reached) > count

    def _equilibria(self, end: int) -> list[Equilibrium]:
        return self._results[self._ends[end].model].equilibria

    def _is_singular(self, model: ModelSpec) -> bool:
        def unknowns(model: ModelSpec) -> tuple:
            space = space_of(model)
            sizes = [basis.shape[1] * (len(basis) > 1) for basis in space.bases]
            return faces_of(space.model), sizes, bool(model.turnover)

        is_critical = any(
            not each.stability.is_hyperbolic for each in self._results[model].equilibria
        )
        return is_critical or unknowns(model) != unknowns(self._middle)

    def _curve(self, face: Face) -> EquilibriumCurve:
        return EquilibriumCurve(self._interval, self._bounds, face, self._level)

    # Where arcs start.

    def _start_at(self, end: int, equilibrium: Equilibrium) -> None:
        population, faces = equilibrium.population, faces_of(self._middle)
        if len(population.shares) != len(self._middle.members):
            population = merge_strategies(self._ends[end].model, population)
        curve = self._curve(population.face if population.face in faces else faces[-1])
        position = self._bounds[end]
        try:
            problem = curve.problem(position)
            root = problem.solve(seed_of(problem, population))
            if root is None or self._match(end, population_at(problem, root)) is not equilibrium:
                raise AccuracyError("it could not be found again")
            inward = np.append(np.zeros_like(root), -1 if end else 1)
            start = curve.correct(curve.coordinates(root, position), inward)
        except AccuracyError as error:
            if not self._margins[end]:  # at a singular end, an equilibrium may simply vanish
                self._fail(self._ends[end].value, self._ends[1 - end].value, error)
            return
        self._follow(curve, [start])

    def _switch(self, junction: _Junction) -> None:
        """Follows the other curve through a branch point, unless arcs have covered it already."""
        curve, point, invader = junction
        try:
            if invader is not None:
                self._invade(curve, point, invader)
                return
            for direction in np.outer([1, -1], curve.across(point)):
                if self._count_arms(curve.face, point) < 4:
                    start = curve.correct(point.coordinates + 2e-3 * direction, direction)
                    self._follow(curve, [point._replace(tangent=direction, turns=False), start])
        except AccuracyError as error:
            value = self._interval.at(point.parameter).value
            self._fail(value, value, error)

    def _invade(self, curve: EquilibriumCurve, point: CurvePoint, invader: int) -> None:
        """Follows the curve on which an invader's share rises from 0."""
        larger = self._curve(tuple(sorted([*curve.face, invader])))
        unknowns, rank = curve.unknowns(point.coordinates), larger.face.index(invader)
        index = curve.shares.start + rank
        guess = larger.coordinates(np.insert(unknowns, index, np.log(_EXTINCT)), point.parameter)
        if not self._count_arms(larger.face, point._replace(coordinates=guess)):
            start = larger.correct(guess, np.eye(len(guess))[index])
            self._follow(larger, [start._replace(bifurcation=BRANCH_POINT)])

    def _count_arms(self, face: Face, point: CurvePoint) -> int:
        arms = (arm.coordinates for arm_face, arm in self._arms if arm_face == face)
        return sum(np.abs(arm - point.coordinates).max() < _SAME for arm in arms)

    # Along an arc.

    def _follow(self, curve: EquilibriumCurve, path: list[CurvePoint]) -> None:
        """Continues a path to its end, and records it as an arc."""
        points: list[Point] = []
        try:
            try:
                self._continue(curve, path)
            finally:  # the part before a failure is still an arc
                points += self._points(curve, path)
        except AccuracyError as error:
            reached = (points[-1].at if points else self._interval.at(path[0].parameter)).value
            self._fail(reached, self._ends[path[-1].slope > 0].value, error)
        # Like the search, leave out the edge of a continuum, where an invader is always neutral.
        is_edge = all(0 in p.stability.invasion.values() and not p.equilibrium for p in points)
        if len(points) > 1 and not is_edge:
            self.arcs.append(points)

    def _continue(self, curve: EquilibriumCurve, path: list[CurvePoint]) -> None:
        first = path[0]
        if first.bifurcation:
            self._arms.append((curve.face, first))
        for point in curve.follow(path[-1]):
            if extinct := self._extinction(curve, path[-1], point):
                point = extinct
            path.append(point)
            if point.bifurcation == BRANCH_POINT:
                gap = np.abs(point.coordinates - first.coordinates).max()
                self._arms.append((curve.face, point))
                if extinct or (first.bifurcation and gap < _SAME):
                    return
                self._arms.append((curve.face, point))
                self._junctions.append(_Junction(curve, point, None))

    def _extinction(
        self, curve: EquilibriumCurve, last: CurvePoint, point: CurvePoint
    ) -> CurvePoint | None:
        """Returns the branch point at which a group dies out between two points, if one does."""

        def excess(at: CurvePoint) -> float:
            return curve.unknowns(at.coordinates)[curve.shares].min(initial=0) - np.log(_EXTINCT)

        if self._middle.mutation or excess(point) >= min(0, excess(last)):
            return None
        return curve.locate(last, point, excess)._replace(bifurcation=BRANCH_POINT, turns=False)

    def _points(self, curve: EquilibriumCurve, path: list[CurvePoint]) -> Iterator[Point]:
        """Yields a path's equilibria, with the bifurcations that only their stability reveals."""
        ends = {0: self._at_end(curve, path[0]), len(path) - 1: self._at_end(curve, path[-1])}
        points = (ends.get(i) or self._point(curve, at) for i, at in enumerate(path))
        yield (first := next(points))
        for (before, one), (after, other) in itertools.pairwise(
            zip(path, itertools.chain([first], points), strict=True)
        ):
            crossings = list(self._crossings(curve, before, after, one.stability, other.stability))
            crossings.sort(key=lambda at: np.linalg.norm(at.coordinates - before.coordinates))
            yield from (self._point(curve, at) for at in crossings)
            yield other

    def _crossings(
        self,
        curve: EquilibriumCurve,
        before: CurvePoint,
        after: CurvePoint,
        one: Stability,
        other: Stability,
    ) -> Iterator[CurvePoint]:
        """Yields where an invasion rate, or a pair of eigenvalues, crosses 0 between two points."""
        if one.invasion.keys() != other.invasion.keys():  # one is at a singular end
            return
        for rank, group in enumerate(one.invasion):

            def invasion_rate(at: CurvePoint, rank: int = rank) -> float:
                problem = curve.problem(at.parameter)
                return problem.invasion_rates(curve.unknowns(at.coordinates))[rank]

            if (group in one.invaders) != (group in other.invaders):
                point = curve.locate(before, after, invasion_rate)
                if self._end_near(point) is None:
                    self._junctions.append(_Junction(curve, point, group))
                    yield point._replace(bifurcation=BRANCH_POINT, turns=False)
        counts = [len(each.unstable) - len(each.invaders) for each in (one, other)]
        change = counts[1] - counts[0]
        # A bifurcation's own eigenvalue is not counted, so leaving one can only add to the count.
        is_beside_fold = (before.bifurcation and change < 0) or (after.bifurcation and change > 0)
        if abs(change) >= 2 or is_beside_fold:
            index = min(len(one.unstable), len(other.unstable))

            def eigenvalue(at: CurvePoint) -> complex:
                return self._stability(curve, at).eigenvalues[index]

            point = curve.locate(before, after, lambda at: eigenvalue(at).real)
            kind = HOPF if eigenvalue(point).imag else BRANCH_POINT
            if self._end_near(point) is None and (kind == HOPF or abs(change) >= 2):
                yield point._replace(bifurcation=kind, turns=False)

    def _point(self, curve: EquilibriumCurve, at: CurvePoint) -> Point:
        population = population_at(curve.problem(at.parameter), curve.unknowns(at.coordinates))
        stability = self._stability(curve, at)
        if at.bifurcation:
            stability = stability.at_bifurcation()
        sweep_point = self._interval.at(at.parameter)
        return Point(sweep_point, population, stability, at.bifurcation, at.turns)

    def _stability(self, curve: EquilibriumCurve, at: CurvePoint) -> Stability:
        """Returns the stability on the coarsest grid, which has the same unknowns as any other."""
        unknowns = curve.unknowns(at.coordinates)
        index = curve.problem(at.parameter).index(unknowns)
        return Linearisation(curve.problem(at.parameter, level=0), unknowns).stability(index)

    # Where arcs end.

    def _end_near(self, point: CurvePoint) -> int | None:
        """Returns the end of the interval at which a point lies, if any."""
        for end, (bound, margin) in enumerate(zip(self._bounds, self._margins, strict=True)):
            if abs(point.parameter - bound) <= 10 * margin:
                return end
        return None

    def _at_end(self, curve: EquilibriumCurve, at: CurvePoint) -> Point | None:
        """Returns the equilibrium at an end of the interval that a point stands for, if any."""
        if (end := self._end_near(at)) is None:
            return None
        population = population_at(curve.problem(at.parameter), curve.unknowns(at.coordinates))
        model, value = self._ends[end].model, self._ends[end].value
        if not self._match(end, population):  # the search has missed it
            with suppress(AccuracyError):
                self._results[model] = with_another(model, self._results[model], population)
        if not (found := self._match(end, population)):
            if at.parameter in self._bounds:
                self._fail(value, value, "it ends at no isolated equilibrium")
            return None
        self._reached.add((end, found))
        is_vertical = abs(at.slope) < 0.05 and not found.stability.is_hyperbolic
        return Point(self._ends[end], found.population, found.stability, "", is_vertical, found)

    def _match(self, end: int, population: PopulationState) -> Equilibrium | None:
        """Returns the nearest equilibrium at an end, if it is near enough to be the same."""

        def gap(equilibrium: Equilibrium) -> float:
            known = equilibrium.population
            if len(known.shares) != len(population.shares):
                known = merge_strategies(self._ends[end].model, known)
            return distance(known, population)

        nearest = min(self._equilibria(end), key=gap, default=None)
        limit = _SAME_AT_MARGIN if self._margins[end] else _SAME
        return nearest if nearest and gap(nearest) < limit else None

    def _fail(self, one: float, other: float, reason: object) -> None:
        self.gaps.append(Gap(min(one, other), max(one, other), str(reason)))
