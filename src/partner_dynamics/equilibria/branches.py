"""Equilibria along a sweep: neighbours seed each other, and are joined into branches.

Where a branch ends between two values of the sweep, bisection follows it to its end. Two that end
at the same population meet in a fold.
"""

import itertools
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from partner_dynamics.equilibria.discretisation import discretise, with_every_group
from partner_dynamics.equilibria.existence import apart, why_none
from partner_dynamics.equilibria.populations import Mix, distance, finer_root, mix_at, seed_of
from partner_dynamics.equilibria.search import SAME, Equilibrium, Found, Search, search
from partner_dynamics.equilibria.self_consistency import SelfConsistency
from partner_dynamics.errors import AccuracyError
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec

HALVINGS = 12  # of the step in which a branch ends
_UNRELATED = 100  # the cost of joining equilibria that have different groups


class Stop(NamedTuple):
    """One scenario of a sweep along a number."""

    name: Hashable
    value: float
    model: ModelSpec


class Point(NamedTuple):
    stop: Stop  # between two, it has the name of the one from which its branch comes
    mix: Mix
    is_stable: bool
    number: int | None = None  # among its scenario's equilibria, unless it lies between two
    is_fold: bool = False


def share_seeds(lines: Sequence[Sequence[Stop]], found: dict[Any, Found]) -> None:
    """Searches again from a neighbour's equilibria, wherever the two differ in their count."""
    pairs = [pair for line in lines for pair in itertools.pairwise(line)]
    pairs += [(other, one) for one, other in pairs]
    waiting = list(pairs)
    while waiting:
        source, target = waiting.pop()
        hints, known = (
            tuple(e.mix for e in found[own.name].equilibria) for own in (source, target)
        )
        if len(hints) == len(known) or found[target.name].refusal:
            continue
        (trial := Search(apart(target.model))).follow(hints)
        new = [own.mix for own in trial.equilibria]
        if all(any(distance(one, other) <= SAME for other in known) for one in new):
            continue
        if len((again := search(target.model, (*known, *new))).equilibria) > len(known):
            found[target.name] = again
            waiting += [pair for pair in pairs if pair[0].name == target.name]


def follow(line: Sequence[Stop], found: Mapping[Any, Found]) -> list[list[Point]]:
    """The branches along one sweep, each with its points in order."""
    branches: list[list[Point]] = []
    earlier: list[list[Point]] = []  # the branch of each equilibrium at the last stop
    for place, stop in enumerate(line):
        here = found[stop.name].equilibria
        last = found[line[place - 1].name].equilibria if place else []
        joined = _matches(last, here)
        current = [earlier[joined[i]] if i in joined else [] for i in range(len(here))]
        if place:
            for i, points in _ends(line[place - 1], stop, last, set(joined.values()), here):
                earlier[i] += points
            for i, points in _ends(stop, line[place - 1], here, set(joined), last):
                current[i] += points[::-1]
        for number, (branch, own) in enumerate(zip(current, here, strict=True)):
            branch.append(Point(stop, own.mix, own.is_stable, number))
        branches += [branch for i, branch in enumerate(current) if i not in joined]
        earlier = current
    return branches


def _matches(last: Sequence[Equilibrium], here: Sequence[Equilibrium]) -> dict[int, int]:
    """For those here that carry on one of the last, its place."""
    costs = np.zeros((len(here), len(last)))
    for (i, one), (j, other) in itertools.product(enumerate(here), enumerate(last)):
        costs[i, j] = _UNRELATED
        if len(one.mix.shares) == len(other.mix.shares):
            gap = distance(one.mix, other.mix)
            if one.mix.face == other.mix.face or gap < 0.05:  # as where mutation sets in
                costs[i, j] = gap + (_parity(one) != _parity(other))
    return {
        i: j for i, j in zip(*linear_sum_assignment(costs), strict=True) if costs[i, j] < _UNRELATED
    }


def _have_same_groups(one: Mix, other: Mix) -> bool:
    return len(one.shares) == len(other.shares) and one.face == other.face


def _parity(equilibrium: Equilibrium) -> int:
    return equilibrium.stability.rising % 2


def _ends(
    start: Stop,
    beyond: Stop,
    equilibria: Sequence[Equilibrium],
    lasting: set[int],
    there: Sequence[Equilibrium],
) -> Iterator[tuple[int, list[Point]]]:
    """The further points of each branch that does not last from `start` to the stop `beyond`."""
    ending = [i for i in range(len(equilibria)) if i not in lasting]
    others = [own.mix for own in (*there, *(equilibria[i] for i in lasting))]
    while ending:
        first = equilibria[i := ending.pop()]
        mates = [
            j
            for j in ending
            if _have_same_groups(equilibria[j].mix, first.mix)
            and _parity(equilibria[j]) != _parity(first)
        ]
        together = [i, *sorted(mates, key=lambda j: distance(equilibria[j].mix, first.mix))[:1]]
        ending = [j for j in ending if j not in together]
        mixes = [equilibria[j].mix for j in together]
        steps = list(_bisect(start, beyond, mixes, others))
        meet = (
            len(mixes) == 2
            and bool(steps)
            and distance(*steps[-1][1]) < max(0.01, distance(*mixes) / 5)
        )
        for place, j in enumerate(together):
            points = [Point(stop, own[place], equilibria[j].is_stable) for stop, own in steps]
            if meet:
                points.append(points[-1]._replace(mix=_halfway(*steps[-1][1]), is_fold=True))
            yield j, points


def _bisect(
    start: Stop, beyond: Stop, mixes: list[Mix], others: Sequence[Mix]
) -> Iterator[tuple[Stop, list[Mix]]]:
    """Ever nearer to where these equilibria cease, each model that still has them."""
    low, high = 0.0, 1.0
    for _ in range(HALVINGS):
        part = (low + high) / 2
        try:
            model = _between(start.model, beyond.model, part)
        except ValueError:  # a whole number, say, has nothing between
            return
        if moved := _moved(model, mixes, others):
            low, mixes = part, moved
            yield Stop(start.name, start.value + part * (beyond.value - start.value), model), mixes
        else:
            high = part


def _moved(model: ModelSpec, mixes: list[Mix], others: Sequence[Mix]) -> list[Mix] | None:
    """Where these equilibria are in a model nearby, unless one has ceased or become another."""
    if why_none(model):
        return None
    space, found = discretise(with_every_group(apart(model))), []
    for mix in mixes:
        problem = SelfConsistency(space, range(len(mix.shares)) if model.mutation else mix.face)
        if (root := problem.solve(seed_of(problem, mix))) is None or not problem.index(root):
            return None
        try:
            new = mix_at(*finer_root(problem, root))
        except AccuracyError:
            return None
        rivals = [
            own for own in (*others, *mixes) if own is not mix and _have_same_groups(own, mix)
        ]
        if any(distance(new, own) < distance(new, mix) for own in rivals):
            return None
        found.append(new)
    return found


def _halfway(one: Mix, other: Mix) -> Mix:
    parts = [
        Distribution.mixture(pair, [0.5, 0.5]) for pair in zip(one.parts, other.parts, strict=True)
    ]
    pairs = zip(one.behaviours, other.behaviours, strict=True)
    behaviours = [{key: (a[key] + b[key]) / 2 for key in a} for a, b in pairs]
    return replace(one, shares=(one.shares + other.shares) / 2, parts=parts, behaviours=behaviours)


def _between(one: Any, other: Any, part: float) -> Any:
    """Two models, or any of their pieces, with each number that differs so far along the way."""
    if one == other:
        return one
    if isinstance(one, float) and isinstance(other, float):
        return one + part * (other - one)
    if type(one) is type(other) and isinstance(one, tuple):
        items = [_between(*pair, part) for pair in zip(one, other, strict=True)]
        return type(one)(*items) if hasattr(one, "_fields") else tuple(items)
    if type(one) is type(other) and is_dataclass(one) and not isinstance(one, type):
        names = [own.name for own in fields(one) if own.compare]
        return replace(
            one, **{n: _between(getattr(one, n), getattr(other, n), part) for n in names}
        )
    raise ValueError(f"nothing lies between {one} and {other}")
