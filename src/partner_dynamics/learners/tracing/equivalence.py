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

from partner_dynamics.errors import InputError, warn
from partner_dynamics.learners.formula import COMPARISONS, LEAVES, Formula
from partner_dynamics.learners.interface import METHODS, Choice, Learner, own_numbers
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.learners.tracing import undefined
from partner_dynamics.learners.tracing.containers import (
    assign,
    attributes,
    flattened,
    refilled,
    replace_attributes,
)
from partner_dynamics.learners.tracing.surroundings import Surroundings
from partner_dynamics.learners.tracing.tracer import DEFERRED, MAX_VALUES, Trace, failure, trace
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
    results: list[Any]  # NaN if it divided by zero
    is_reached: bool  # from a start, as against values that the search made up


@dataclass(eq=False)
class RecordCheck:
    """Holds the object that a record was made from, in this process alone."""

    learner: Learner
    trace: Trace
    imports: Callable[[], AbstractContextManager] = nullcontext  # lets it find its neighbours
    _seen: set[tuple[str, int]] = field(default_factory=set)  # the ways that have been compared
    _domain: undefined.Domain | None = None  # judged once, with the first model's numbers

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    def run(self, spec: LearnerRecord, of_model: Mapping[str, float], returns: Array) -> None:
        """Refuses a record that differs from its class, with a model's numbers and returns.

        Numbers that open no new way get one short course, which keeps a long sweep quick.
        """
        learner, tapes = self.learner, self.trace.tapes
        every = {**own_numbers(learner), **spec.numbers, **of_model}
        numbers = {name: np.float64(number) for name, number in every.items()}
        domain = self._domain = self._domain or undefined.Domain(spec, numbers, returns)
        ways = {
            (method, way): case
            for method in METHODS
            for way, case in _ways(tapes[method], method, numbers, returns, domain)
            if (method, way) not in self._seen
        }
        starts, choices = (_STARTS, _CHOICES) if ways else (_STARTS[:1], 2)
        with _replaying, self.imports(), redirect_stdout(None), np.errstate(all="ignore"):
            surroundings = Surroundings(learner) if ways else None
            try:
                with closing(_Replay(learner, self.trace, numbers)) as replay:
                    for seed, x in enumerate(starts):
                        replay.follow(x, returns[_draws(len(returns), choices, seed)], seed % 2)
                    for (method, _), case in ways.items():
                        replay.go_to(method, *case)
                for method, calls in replay.calls.items():
                    _compare(spec, method, tapes[method], numbers, calls, domain)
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

    def follow(self, x: float, returns: Array, first_action: int) -> None:
        """Takes an agent from its start through alternating actions, one for each return."""
        replace_attributes(self._agent, self._fresh)
        self._firmly("start", x=x)
        for place, return_ in enumerate(returns.tolist(), first_action):
            (probability,) = self._firmly("policy") or [x]
            self._firmly("learn", action=place % 2, x=_real(probability), return_=return_)
        self._grown = attributes(self._agent)

    def go_to(self, method: str, values: list[float], given: dict[str, Any]) -> None:
        """Calls a method of an agent like the last one, but with these values."""
        numbers, started = iter(values), self._trace.started if method != "start" else ()
        with suppress(Exception):  # it may be that no agent can have them
            own = {name: refilled(self._grown[name], numbers, keeps_types=True) for name in started}
            replace_attributes(self._agent, self._fresh | own)
            self._call(method, given, is_reached=False)
            if method == "learn":  # that way may have given a value another type
                self._call(method, given, is_reached=False)

    def _firmly(self, method: str, **given: Any) -> list[Any]:
        """Refuses a class that raises, but for an error of arithmetic, which a run would report."""
        agent = self._agent
        try:
            try:
                return self._call(method, given, is_reached=True)
            except TypeError:  # our `logit` gives NumPy's floats, whose booleans lack a minus
                own = attributes(agent)
                assign(agent, {n: float(v) for n, v in own.items() if isinstance(v, float)})
                return self._call(method, given, is_reached=True)
        except DEFERRED:
            return []
        except Exception as error:
            if method != "start" and not set(self._trace.started) <= set(attributes(agent)):
                return []
            raise InputError(f"{failure(error, agent, method)}, as plain Python") from None

    def _call(self, method: str, given: dict[str, Any], is_reached: bool) -> list[Any]:
        before = [] if method == "start" else list(map(_real, self._values()))
        arguments = [Choice(**given)] if method == "learn" else given.values()
        try:
            returned = getattr(self._agent, method)(*arguments)
        except ZeroDivisionError:
            self.calls[method].append(_Call(before, given, [math.nan] * MAX_VALUES, is_reached))
            raise
        results = [returned] if method == "policy" else self._values()
        self.calls[method].append(_Call(before, given, results, is_reached))
        return results

    def _values(self) -> list[Any]:
        found = flattened({name: getattr(self._agent, name) for name in self._trace.started})
        return [found[name] for name in self._trace.spec.values]


def _ways(
    tape: Formula, method: str, numbers: Any, returns: Array, domain: undefined.Domain
) -> Iterator[tuple[int, tuple[list[float], dict[str, Any]]]]:
    """Values and a choice, for each way through a method that a seeded search finds.

    A way is the outcome of each comparison, and whether each step is finite. Each is looked for
    among any values, and among those in the learner's `domain`.
    """
    pool = _pool(tape, numbers)
    probabilities = pool[(pool >= 0) & (pool <= 1)]
    pools = {
        "action": np.arange(2),
        "x": np.append(probabilities, 1 - probabilities),
        "return_": returns,
    }
    size = _CANDIDATES if any(step[0] in COMPARISONS for step in tape.steps) else _CANDIDATES // 10
    anywhere = pool[_draws(len(pool), domain.count * size, 0)].reshape(domain.count, size)
    given = {
        name: pools[name][_draws(len(pools[name]), size, seed)]
        for seed, name in enumerate(_GIVEN[method], 1)
    }
    anywhere[:, 0] = 1e5  # at which small types of integer overflow
    for search, values in enumerate((anywhere, domain.nearest(anywhere))):
        way = np.full(size, 2 * search, np.uint64)  # as a hash
        way[0] += 1  # so that the first is always tried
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
    spec: LearnerRecord,
    method: str,
    tape: Formula,
    numbers: Any,
    calls: list[_Call],
    domain: undefined.Domain,
) -> None:
    """Refuses a difference between the class and its record.

    One that comes from a NaN at made-up values may never arise in a run. It gets a warning within
    the learner's `domain`, and is ignored outside, as at a count of −1.
    """
    formula: Formula = getattr(spec, method)
    warnings = []
    for call in calls:
        values = np.array(call.values)
        given = {name: np.float64(number) for name, number in _with_logit(call.given).items()}
        steps = formula.evaluate(numbers, values, **given)
        for result, place in enumerate(formula.results):
            plain, recorded = _real(call.results[result]), float(steps[place])
            if plain == recorded or not (math.isfinite(plain) or math.isfinite(recorded)):
                continue
            if abs(plain - recorded) <= _rounding(tape, numbers, call, given, result):
                continue
            difference = _difference(spec, method, call, result, recorded)
            line = undefined.origin(formula, steps, place)
            if line and call.is_reached and math.isfinite(plain):
                raise InputError(undefined.explanation(line, difference))
            if line and (call.is_reached or domain.holds(values)):
                warnings.append(undefined.explanation(line, difference))
            elif not line and math.isfinite(plain):
                raise InputError(f"{formula.lines[place]}: {difference}. {_CAUSES}")
    if warnings:
        warn(
            f"learner {spec}: its results are wrong if an agent gets here, which perhaps none can: "
            f"{warnings[0]}"
        )


def _difference(spec: LearnerRecord, method: str, call: _Call, result: int, recorded: float) -> str:
    name = "the probability " if method == "policy" else f"{spec.values[result]} = "
    plain = _real(call.results[result])
    outcome = f"{name}{plain:.9g}" if math.isfinite(plain) else "no finite number"
    known = call.given | dict(zip(spec.values, call.values, strict=False))
    where = ", ".join(f"{key} = {number:.6g}" for key, number in known.items())
    return (
        f"as plain Python, `{method}` gives {outcome}, but its record {recorded:.9g}, for {where}"
    )


def _rounding(tape: Formula, numbers: Any, call: _Call, given: Any, result: int) -> float:
    """How far the two may differ in one call, since libraries differ in their last digits."""
    steps, sizes = tape(numbers, np.array(call.values), **given), [1.0, *np.abs(call.values)]
    for (operation, *arguments), found in zip(tape.steps, steps, strict=True):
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
