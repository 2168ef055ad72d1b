"""The models between two neighbouring values of a sweep, and their equilibria as a curve.

The curve's parameter p is a position on the sweep's axis, on which the whole sweep has a length of
about 1. Its other coordinates are the unknowns of `SelfConsistency`, except that a share s has the
coordinate ε·ln(e^(s/ε) − 1). That is s for a common group and ε·ln s for a rare one, so that a step
along the curve is short in the figure, and a rare group keeps its relative precision.
"""

from collections.abc import Hashable
from dataclasses import fields, is_dataclass, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from partner_dynamics.equilibria.continuation import Curve
from partner_dynamics.equilibria.discretisation import Discretisation, discretise, with_every_group
from partner_dynamics.equilibria.existence import as_searched
from partner_dynamics.equilibria.self_consistency import SelfConsistency, difference_step
from partner_dynamics.errors import AccuracyError
from partner_dynamics.model.initial import Initial
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

Face = tuple[int, ...]  # the indices of the groups that are present
_RARE = 0.02  # ε


class SweepPoint(NamedTuple):
    """A scenario in a numeric sweep, or a model between two, which takes the first one's name."""

    name: Hashable
    value: float
    model: ModelSpec
    is_scenario: bool = True


class Interval(NamedTuple):
    """The models from `low` at p = 0 to `high` at p = `width`."""

    low: SweepPoint
    high: SweepPoint
    width: float

    def at(self, position: float) -> SweepPoint:
        """Returns the model at a position. Positive values are interpolated geometrically."""
        low, high, fraction = self.low, self.high, position / self.width
        if fraction in (0, 1):
            value, model = (high if fraction else low)[1:3]
        else:
            if low.value > 0:
                fraction = np.expm1(fraction * np.log(high.value / low.value))
                fraction = float(fraction * low.value / (high.value - low.value))
            value = low.value + fraction * (high.value - low.value)
            first = low.model
            if high.model.turnover and not first.turnover:  # it lacks the keys that need turnover
                first = replace(high.model, turnover=0.0)
            model = between(first, high.model, fraction)
        return SweepPoint(low.name, value, model, is_scenario=False)


class EquilibriumCurve(Curve):
    """The equilibria of one face within an interval, on the grids of one `level`."""

    def __init__(
        self, interval: Interval, bounds: tuple[float, float], face: Face, level: int
    ) -> None:
        self.interval, self.face, self.level = interval, face, level
        self._space = lru_cache(maxsize=4)(lambda p, level: space_of(interval.at(p).model, level))
        middle = self.problem(interval.width / 2)
        self._size, model = middle.size, middle.space.model
        self.shares = slice(middle.size - len(face) * model.shares_change, middle.size)
        super().__init__(self._self_consistency, bounds, difference_step(model))

    def problem(self, position: float, level: int | None = None) -> SelfConsistency:
        space = self._space(position, self.level if level is None else level)
        return SelfConsistency(space, self.face)

    def coordinates(self, unknowns: Array, position: float) -> Array:
        coordinates = np.append(unknowns, position)
        shares = np.exp(unknowns[self.shares].clip(-300))
        coordinates[self.shares] = _RARE * np.log(np.expm1(shares / _RARE))
        return coordinates

    def unknowns(self, coordinates: Array) -> Array:
        unknowns = coordinates[:-1].copy()
        unknowns[self.shares] = np.log(_RARE * np.logaddexp(0, unknowns[self.shares] / _RARE))
        return unknowns

    def _self_consistency(self, coordinates: Array) -> Array:
        problem = self.problem(float(coordinates[-1]))
        if not len(coordinates) - 1 == problem.size == self._size:
            raise AccuracyError("the number of particles changes along the sweep")
        return problem.residual(self.unknowns(coordinates))


def space_of(model: ModelSpec, level: int = 0) -> Discretisation:
    """Returns the discretisation on which the model's equilibria are computed."""
    return discretise(with_every_group(as_searched(model)), level)


def between(one: Any, other: Any, fraction: float) -> Any:
    """Interpolates two models, or two of their parts, linearly in each float that differs.

    Raises ValueError if they differ in anything else, such as a whole number.
    """
    if one == other:
        return one
    if isinstance(one, Initial) and isinstance(other, Initial):
        # Mixtures are sorted and normalised, so only a change within one part is linear.
        changed = [(a, b) for a, b in zip(one.parts, other.parts, strict=True) if a != b]
        if len(changed) > 1:
            raise ValueError(f"no straight line leads from {one} to {other}")
    if isinstance(one, float) and isinstance(other, float):
        return one + fraction * (other - one)
    if type(one) is type(other) and isinstance(one, tuple):
        items = [between(*pair, fraction) for pair in zip(one, other, strict=True)]
        return type(one)(*items) if hasattr(one, "_fields") else tuple(items)
    if type(one) is type(other) and is_dataclass(one) and not isinstance(one, type):
        names = [field.name for field in fields(one) if field.compare]
        changes = {n: between(getattr(one, n), getattr(other, n), fraction) for n in names}
        return replace(one, **changes)
    raise ValueError(f"nothing lies between {one} and {other}")
