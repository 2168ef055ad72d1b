"""Pseudo-arclength continuation of a curve F(u, p) = 0, with n equations in n + 1 coordinates.

Each step predicts along the tangent, and corrects within the hyperplane perpendicular to it. That
works at a fold too, where u is no function of the parameter p. Two test functions change their sign
at a bifurcation: the tangent's component along p at a fold, and the determinant of the Jacobian,
bordered by the tangent, at a branch point. See Allgower and Georg, Introduction to Numerical
Continuation Methods (2003). This module knows nothing of populations.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.interpolate import CubicHermiteSpline

from partner_dynamics.errors import AccuracyError
from partner_dynamics.notation import Array

FOLD, BRANCH_POINT, HOPF = "fold", "branch point", "Hopf"
LONGEST_STEP = 0.0573  # not a round number, so that steps do not land exactly on a bifurcation
_SHORTEST_STEP = 1e-7
_MAX_STEPS = 3000
_MAX_TURN = 0.25  # radians in one step
_RESIDUAL = 1e-8


class CurvePoint(NamedTuple):
    coordinates: Array  # u and then p, shape (n + 1,)
    tangent: Array  # of length 1, in the direction of travel
    determinant: float  # the bordered determinant's sign, times the smallest singular value
    bifurcation: str = ""
    turns: bool = False  # whether p changes its direction here

    @property
    def parameter(self) -> float:
        return float(self.coordinates[-1])

    @property
    def slope(self) -> float:
        """The change of p per unit of arclength."""
        return float(self.tangent[-1])


@dataclass
class Curve:
    """The solutions of `residual` = 0 whose last coordinate lies within `bounds`.

    The coordinates should be scaled so that each changes by about 1 along the curve. `difference`
    is the step of the finite differences. Every failure raises AccuracyError.
    """

    residual: Callable[[Array], Array]
    bounds: tuple[float, float]
    difference: float

    def follow(self, start: CurvePoint) -> Iterator[CurvePoint]:
        """Yields the points after `start`, with its folds and branch points, up to a bound."""
        here, length = start, LONGEST_STEP
        for _ in range(_MAX_STEPS):
            try:
                points = self._step(here, length)
            except AccuracyError:
                if (length := length / 2) < _SHORTEST_STEP:
                    raise
                continue
            yield from points
            here, length = points[-1], min(1.5 * length, LONGEST_STEP)
            if here.parameter in self.bounds:
                return
        raise AccuracyError(f"it is longer than {_MAX_STEPS:,} steps")

    def correct(self, guess: Array, direction: Array) -> CurvePoint:
        """Returns the curve's point in the hyperplane through `guess` normal to `direction`."""

        # Powell's method scales its steps by the size of the unknowns, so they are shifted to 1.
        def bordered(shifted: Array) -> Array:
            return np.append(self._residual(guess + shifted - 1), direction @ (shifted - 1))

        coordinates = guess
        if np.abs(self._residual(guess)).max(initial=0) > _RESIDUAL / 100:
            options = {"xtol": 1e-12, "eps": self.difference**2, "maxfev": 40 + 2 * len(guess)}
            result = optimize.root(bordered, np.ones_like(guess), options=options)
            if not np.abs(result.fun).max() < _RESIDUAL:
                raise AccuracyError("the corrector does not converge")
            coordinates = guess + result.x - 1
            if abs(direction[-1]) == 1:  # p was to stay fixed, so undo any rounding
                coordinates[-1] = guess[-1]
        if not self.bounds[0] <= coordinates[-1] <= self.bounds[1]:
            raise AccuracyError("the corrector leaves the interval")
        jacobian = self._jacobian(coordinates)
        _, singular_values, rows = np.linalg.svd(jacobian)
        sign = np.linalg.slogdet(np.vstack([jacobian, direction])).sign
        tangent = rows[-1] * np.copysign(1, rows[-1] @ direction)
        return CurvePoint(coordinates, tangent, sign * singular_values.min(initial=1))

    def locate(
        self, first: CurvePoint, last: CurvePoint, test: Callable[[CurvePoint], float]
    ) -> CurvePoint:
        """Returns the zero of `test` between two neighbouring points.

        If rounding leaves both values with the same sign, it is the point with the smaller one.
        """
        spline, chord = _spline(first, last), last.coordinates - first.coordinates
        chord /= np.linalg.norm(chord)

        @cache
        def point(fraction: float) -> CurvePoint:
            return {0.0: first, 1.0: last}.get(fraction) or self.correct(spline(fraction), chord)

        @cache
        def value(fraction: float) -> float:
            return test(point(fraction))

        if value(0.0) * value(1.0) > 0:
            zero = float(abs(value(1.0)) < abs(value(0.0)))
        else:
            zero = optimize.brentq(value, 0.0, 1.0, xtol=1e-5)
        return point(zero)._replace(tangent=chord)

    def across(self, branch_point: CurvePoint) -> Array:
        """Returns a direction in which the other curve through a branch point can be found."""
        jacobian = self._jacobian(branch_point.coordinates)
        return np.linalg.svd(np.vstack([jacobian, branch_point.tangent]))[2][-1]

    def _step(self, here: CurvePoint, length: float) -> list[CurvePoint]:
        """Returns the next point, after any bifurcation before it. Refuses too long a step."""
        direction, target = here.tangent, here.parameter + length * here.slope
        if (bound := float(np.clip(target, *self.bounds))) != target:
            length, direction = (bound - here.parameter) / here.slope, np.zeros_like(direction)
            direction[-1] = np.sign(here.slope)
        predicted = np.append((here.coordinates + length * here.tangent)[:-1], bound)
        new = self.correct(predicted, direction)
        correction = np.linalg.norm(new.coordinates - predicted)
        if correction > _MAX_TURN * length + 1e-7 or new.tangent @ here.tangent < np.cos(_MAX_TURN):
            raise AccuracyError("it has a corner")

        # Along a line of equilibria at one value of p, the slope is rounding error.
        is_sloped = max(abs(here.slope), abs(new.slope)) > 1000 * self.difference
        turns = is_sloped and (here.slope > 0) != (new.slope > 0)
        if (here.determinant > 0) != (new.determinant > 0):
            crossing = self.locate(here, new, lambda point: point.determinant)
            if abs(crossing.determinant) > 0.02 * max(abs(here.determinant), abs(new.determinant)):
                raise AccuracyError("it passes too near another branch")
            return [crossing._replace(bifurcation=BRANCH_POINT, turns=turns), new]
        if turns:
            fold = self.locate(here, new, lambda point: point.slope)
            return [fold._replace(bifurcation=FOLD, turns=True), new]
        if is_sloped and _may_hide_folds(here, new):
            raise AccuracyError("two folds are too near each other")
        return [new]

    def _residual(self, coordinates: Array) -> Array:
        """Evaluates the residual, which need not be defined beyond the bounds."""
        with np.errstate(all="ignore"):
            parameter = np.clip(coordinates[-1], *self.bounds)
            return self.residual(np.append(coordinates[:-1], parameter))

    def _jacobian(self, coordinates: Array) -> Array:
        """Returns ∂F/∂(u, p), shape (n, n + 1), by differences that stay within the bounds."""
        steps = np.full(len(coordinates), self.difference)
        steps[-1] *= 1 if coordinates[-1] < np.mean(self.bounds) else -1
        here = self._residual(coordinates)
        changes = [self._residual(coordinates + step) - here for step in np.diag(steps)]
        if not np.isfinite(changes).all():
            raise AccuracyError("its Jacobian is not finite")
        return np.column_stack(changes) / steps


def _spline(first: CurvePoint, last: CurvePoint) -> CubicHermiteSpline:
    """Returns the cubic that has the coordinates and tangents of two points at 0 and 1."""
    length = np.linalg.norm(last.coordinates - first.coordinates)
    tangents = length * np.array([first.tangent, last.tangent])
    return CubicHermiteSpline([0, 1], [first.coordinates, last.coordinates], tangents)


def _may_hide_folds(first: CurvePoint, last: CurvePoint) -> bool:
    """Whether the slope dips towards 0 between two points, as it does across a pair of folds."""
    slopes = _spline(first, last)(np.linspace(0, 1, 11), 1)[:, -1] * np.sign(first.slope)
    return bool(slopes.min() < 0.5 * min(slopes[0], slopes[-1]))
