"""A record must equal its class: both are run on real numbers, and compared call by call.

Each call is compared from the values that the class has before it, so no error adds up. Some agents
go through a seeded course of choices from their start. Others are given values that reach each
branch, since no course of a tolerable length would pass a threshold like a million choices.
"""

import math
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, closing, nullcontext, redirect_stdout, suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.learners.formula import COMPARISONS, LEAVES, Formula
from partner_dynamics.learners.interface import METHODS, Choice, Learner, own_numbers
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.learners.tracing.containers import (
    assign,
    attributes,
    flattened,
    refilled,
    replace_attributes,
)
from partner_dynamics.learners.tracing.surroundings import Surroundings
from partner_dynamics.learners.tracing.tracer import DEFERRED, Trace, failure, trace
from partner_dynamics.notation import Array, logit

_STARTS, _CHOICES = (0.3, 0.8), 6  # of the courses
_CANDIDATES, _MOST_WAYS = 2000, 100
_SIZES = np.append(np.geomspace(1e-9, 2e7, 12), [-4e4, -31, -2.3, -0.6, 0.27, 0.83, 1.9, 12])
_GIVEN = {"start": ("x",), "policy": (), "learn": ("action", "x", "return_")}
_CAUSES = (
    "Look for an array of integers, a test of a type, ~ or + on NumPy's booleans, a `try`, or "
    "something from __init__ that refers to self: a record has none of these"
)
_replaying = threading.RLock()


class _Call(NamedTuple):
    values: list[float]  # before it
    given: dict[str, Any]
    results: list[Any]


@dataclass(eq=False)
class RecordCheck:
    """Holds the object that a record was made from, in this process alone."""

    learner: Learner
    trace: Trace
    imports: Callable[[], AbstractContextManager] = nullcontext  # lets it find its neighbours
    _seen: set[tuple[str, int]] = field(default_factory=set)  # the ways that have been compared

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    def run(self, spec: LearnerRecord, of_model: Mapping[str, float], returns: Array) -> None:
        """Refuses a record that differs from its class, with a model's numbers and returns.

        Numbers that open no new way get one short course, which keeps a long sweep quick.
        """
        learner, tapes = self.learner, self.trace.tapes
        every = {**own_numbers(learner), **spec.numbers, **of_model}
        numbers = {name: np.float64(number) for name, number in every.items()}
        ways = {
            (method, way): case
            for method in METHODS
            for way, case in _ways(tapes[method], method, numbers, returns, len(spec.values))
            if (method, way) not in self._seen
        }
        starts, choices = (_STARTS, _CHOICES) if ways else (_STARTS[:1], 2)
        with _replaying, self.imports(), redirect_stdout(None), np.errstate(all="ignore"):
            surroundings = Surroundings(learner) if ways else None
            try:
                with closing(_Replay(learner, self.trace, numbers)) as replay:
                    for seed, x in enumerate(starts):
                        replay.follow(x, returns[_draws(len(returns), choices, seed)])
                    for (method, _), case in ways.items():
                        replay.go_to(method, *case)
                for method, calls in replay.calls.items():
                    _compare(spec, method, tapes[method], numbers, calls)
            except InputError:
                # One of its constants may have been given a new value since. The record stands.
                if trace(learner, spec.name).spec.code == spec.code:
                    raise
            finally:
                if surroundings:
                    surroundings.check_unchanged("learn")
        self._seen.update(ways)


class _Replay:
    """Runs her very object, since a lambda of hers may refer to it, and leaves it as it was."""

    def __init__(self, agent: Learner, trace: Trace, numbers: Mapping[str, Any]) -> None:
        self._agent, self._trace, self._found = agent, trace, attributes(agent)
        self.calls: dict[str, list[_Call]] = {method: [] for method in METHODS}
        own = own_numbers(agent)  # one that is unchanged keeps its type
        self._fresh = self._found | {n: float(v) for n, v in numbers.items() if own.get(n) != v}

    def close(self) -> None:
        replace_attributes(self._agent, self._found)

    def follow(self, x: float, returns: Array) -> None:
        """Takes an agent from its start through so many choices."""
        replace_attributes(self._agent, self._fresh)
        self._firmly("start", x=x)
        for place, return_ in enumerate(returns.tolist()):
            (chance,) = self._firmly("policy") or [x]
            self._firmly("learn", action=place % 2, x=_real(chance), return_=return_)
        self._grown = attributes(self._agent)

    def go_to(self, method: str, values: list[float], given: dict[str, Any]) -> None:
        """Calls a method of an agent like the last one, but with these values."""
        numbers, started = iter(values), self._trace.started if method != "start" else ()
        with suppress(Exception):  # it may be that no agent can have them
            own = {name: refilled(self._grown[name], numbers, keeps_types=True) for name in started}
            replace_attributes(self._agent, self._fresh | own)
            self._call(method, **given)
            if method == "learn":  # that way may have given a value another type
                self._call(method, **given)

    def _firmly(self, method: str, **given: Any) -> list[Any]:
        """Refuses a class that raises, but for an error of arithmetic, which a run would report."""
        agent = self._agent
        try:
            try:
                return self._call(method, **given)
            except TypeError:  # our `logit` gives NumPy's floats, whose booleans lack a minus
                own = attributes(agent)
                assign(agent, {n: float(v) for n, v in own.items() if isinstance(v, float)})
                return self._call(method, **given)
        except DEFERRED:
            return []
        except Exception as error:
            if method != "start" and not self.calls["start"]:
                return []
            raise InputError(f"{failure(error, agent, method)}, as plain Python") from None

    def _call(self, method: str, **given: Any) -> list[Any]:
        before = [] if method == "start" else list(map(_real, self._values()))
        arguments = [Choice(**given)] if method == "learn" else given.values()
        returned = getattr(self._agent, method)(*arguments)
        results = [returned] if method == "policy" else self._values()
        self.calls[method].append(_Call(before, given, results))
        return results

    def _values(self) -> list[Any]:
        found = flattened({name: getattr(self._agent, name) for name in self._trace.started})
        return [found[name] for name in self._trace.spec.values]


def _ways(
    tape: Formula, method: str, numbers: Any, returns: Array, count: int
) -> Iterator[tuple[int, tuple[list[float], dict[str, Any]]]]:
    """So many values and a choice, for each way through a method that a seeded search finds.

    A way is the outcome of each comparison, and whether each step is finite.
    """
    pool = _pool(tape, numbers)
    chances = pool[(pool >= 0) & (pool <= 1)]
    pools = {"action": np.arange(2), "x": np.append(chances, 1 - chances), "return_": returns}
    size = _CANDIDATES if any(step[0] in COMPARISONS for step in tape.steps) else _CANDIDATES // 10
    values = pool[_draws(len(pool), count * size, 0)].reshape(count, size)
    given = {
        name: pools[name][_draws(len(pools[name]), size, seed)]
        for seed, name in enumerate(_GIVEN[method], 1)
    }
    values[:, 0] = 1e5  # at which small types of integer overflow
    way = (np.arange(size) == 0).astype(np.uint64)  # as a hash; that first one is always tried
    found = tape.evaluate(numbers, values, **_with_logit(given))
    for step, own in zip(tape.steps, found, strict=True):
        if step[0] not in LEAVES:
            way = 3 * way + (own if step[0] in COMPARISONS else np.isfinite(own))
    for place in sorted(np.unique(way, return_index=True)[1])[:_MOST_WAYS]:
        choice = {name: own[place].item() for name, own in given.items()}
        yield int(way[place]), (values[:, place].tolist(), choice)


def _pool(tape: Formula, numbers: Any) -> Array:
    """The numbers that a method names, with their neighbours, and others of every size."""
    leaves = (step for step in tape.steps if step[0] in ("constant", "number"))
    named = np.array([0, 0.5, *(numbers.get(own, own) for _, own in leaves)])
    named = named[np.isfinite(named)]
    return np.unique(np.concatenate([named, -named, named - 1, named + 1, 2 * named, _SIZES]))


@lru_cache(maxsize=64)
def _draws(bound: int, size: int, seed: int) -> np.ndarray:
    return np.random.default_rng(seed).integers(0, bound, size)


def _real(number: Any) -> float:
    try:
        return math.nan if isinstance(number, complex) else float(number)
    except (TypeError, OverflowError):  # a huge integer, say
        return math.nan


def _with_logit(given: dict[str, Any]) -> dict[str, Any]:
    return given | {"logit": logit(given["x"])} if given else given


def _compare(
    spec: LearnerRecord, method: str, tape: Formula, numbers: Any, calls: list[_Call]
) -> None:
    if not calls:
        return
    formula, values = getattr(spec, method), np.array([call.values for call in calls]).T
    given = {name: np.array([call.given[name] for call in calls]) for name in _GIVEN[method]}
    plain = np.array([list(map(_real, call.results)) for call in calls]).T
    given = _with_logit(given)
    recorded = formula(numbers, values, **given)
    misfits = np.nan_to_num(np.abs(recorded - plain), nan=np.inf)
    differs = np.isfinite(plain) & (misfits > 0)
    if not differs.any():
        return
    steps = tape(numbers, values, **given)
    for result, place in np.argwhere(differs):
        call = calls[place]
        if misfits[result, place] > _rounding(tape, steps[:, place], call, result):
            name = "the chance " if method == "policy" else f"{spec.values[result]} = "
            known = call.given | dict(zip(spec.values, call.values, strict=False))
            raise InputError(
                f"{formula.lines[formula.results[result]]}: as plain Python, `{method}` gives "
                f"{name}{plain[result, place]:.9g}, but its record {recorded[result, place]:.9g}, "
                f"for {', '.join(f'{k} = {v:.6g}' for k, v in known.items())}. {_CAUSES}"
            )


def _rounding(tape: Formula, steps: Array, call: _Call, result: int) -> float:
    """How far the two may differ in one call, since libraries differ in their last digits."""
    sizes = [1.0, *np.abs(call.values)]
    for (operation, *arguments), found in zip(tape.steps, steps, strict=True):
        if np.isnan(found) and operation not in ("fail", "where"):  # like the root of a count of −1
            return math.inf
        if operation in COMPARISONS and any(tape.steps[i][0] not in LEAVES for i in arguments):
            one, other = steps[arguments]
            are_whole = not (one % 1 or other % 1)
            if abs(one - other) < 1e-12 * abs(one) and not are_whole:  # a last digit decides
                return math.inf
        elif operation == "sigmoid":  # the record takes the logit of that without loss
            sizes.append(1 / max(1 - found, 1e-300))
        elif operation not in LEAVES and np.isfinite(found):
            sizes.append(abs(found))
    now, is_update = _real(call.results[result]), call.given and call.values
    then = call.values[result] if is_update else 0
    # Some of her numbers may have single precision.
    is_single = any(isinstance(number, np.float32) for number in call.results)
    return 1e-14 * max(sizes) + 1e-6 * (abs(now - then) + 10 * is_single * max(1, abs(now)))
