"""Checks that a learner's record (its traced arithmetic) computes the same as its class.

Both are run on real numbers and compared call by call, each time from the values that the class has
before the call, so that errors do not accumulate. Some agents follow a seeded trajectory of choices
from their initial values. Others are given values that reach each branch, since no trajectory of a
tolerable length would pass a threshold such as a million choices.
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
from partner_dynamics.learners.interface import METHODS, Choice, Learner, learner_parameters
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

_INITIALS, _CHOICES = (0.3, 0.8), 6  # the initial x and the length of the test trajectories
_CANDIDATES, _MAX_PATHS = 2000, 100
_SIZES = np.append(np.geomspace(1e-9, 2e7, 12), [-4e4, -31, -2.3, -0.6, 0.27, 0.83, 1.9, 12])
_GIVEN = {"start": ("x",), "policy": (), "learn": ("action", "x", "return_")}
_CAUSES = (
    "Look for an array of integers, a test of a type, ~ or + on NumPy's booleans, a `try`, or "
    "something from __init__ that refers to self: none of these can be recorded"
)
_replaying = threading.RLock()


class _Call(NamedTuple):
    values: list[float]  # before the call
    given: dict[str, Any]
    results: list[Any]  # NaN if it divided by zero
    is_reached: bool  # whether a trajectory led to these values, or the search made them up


@dataclass(eq=False)
class RecordCheck:
    """Compares a record with the object that it was traced from. It is pickled as None."""

    learner: Learner
    trace: Trace
    imports: Callable[[], AbstractContextManager] = nullcontext  # lets it import nearby modules
    _seen: set[tuple[str, int]] = field(default_factory=set)  # the paths that have been compared
    _domain: undefined.Domain | None = None  # estimated once, with the first model's numbers

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()

    def run(self, spec: LearnerRecord, model_numbers: Mapping[str, float], returns: Array) -> None:
        """Refuses a record that differs from its class at a model's numbers and returns.

        If these numbers open no new path through a method, only one short trajectory is compared,
        which keeps a long sweep quick.
        """
        learner, tapes = self.learner, self.trace.tapes
        all_numbers = {**learner_parameters(learner), **spec.numbers, **model_numbers}
        numbers = {name: np.float64(number) for name, number in all_numbers.items()}
        domain = self._domain = self._domain or undefined.Domain(spec, numbers, returns)
        paths = {
            (method, path): case
            for method in METHODS
            for path, case in _paths(tapes[method], method, numbers, returns, domain)
            if (method, path) not in self._seen
        }
        starts, choices = (_INITIALS, _CHOICES) if paths else (_INITIALS[:1], 2)
        with _replaying, self.imports(), redirect_stdout(None), np.errstate(all="ignore"):
            surroundings = Surroundings(learner) if paths else None
            try:
                with closing(_Replay(learner, self.trace, numbers)) as replay:
                    for seed, x in enumerate(starts):
                        replay.follow(x, returns[_draws(len(returns), choices, seed)], seed % 2)
                    for (method, _), case in paths.items():
                        replay.go_to(method, *case)
                for method, calls in replay.calls.items():
                    _compare(spec, method, tapes[method], numbers, calls, domain)
            except InputError:
                # If the class now traces differently, one of its constants has been reassigned
                # since it was recorded. The record then remains valid.
                if trace(learner, spec.name).spec.code == spec.code:
                    raise
            finally:
                if surroundings:
                    surroundings.check_unchanged("learn")
        self._seen.update(paths)


class _Replay:
    """Runs the user's object as plain Python and logs its calls. `close` restores the object.

    A copy would not do, since a lambda of the user's may refer to the original.
    """

    def __init__(self, agent: Learner, trace: Trace, numbers: Mapping[str, Any]) -> None:
        self._agent, self._trace, self._original = agent, trace, attributes(agent)
        self.calls: dict[str, list[_Call]] = {method: [] for method in METHODS}
        defaults = learner_parameters(agent)  # a number that is unchanged keeps its type
        self._fresh = self._original | {
            n: float(v) for n, v in numbers.items() if defaults.get(n) != v
        }

    def close(self) -> None:
        replace_attributes(self._agent, self._original)

    def follow(self, x: float, returns: Array, first_action: int) -> None:
        """Starts an agent at x, and takes it through alternating actions, one for each return."""
        replace_attributes(self._agent, self._fresh)
        self._call_or_refuse("start", x=x)
        for index, return_ in enumerate(returns.tolist(), first_action):
            (probability,) = self._call_or_refuse("policy") or [x]
            self._call_or_refuse("learn", action=index % 2, x=_real(probability), return_=return_)
        self._after_trajectory = attributes(self._agent)

    def go_to(self, method: str, values: list[float], given: dict[str, Any]) -> None:
        """Calls a method on the agent of the last trajectory, with its values replaced by these."""
        numbers, started = iter(values), self._trace.started if method != "start" else ()
        with suppress(Exception):  # it may be that no agent can have these values
            replaced = {
                name: refilled(self._after_trajectory[name], numbers, keeps_types=True)
                for name in started
            }
            replace_attributes(self._agent, self._fresh | replaced)
            self._call(method, given, is_reached=False)
            if method == "learn":  # that path may have given a value another type
                self._call(method, given, is_reached=False)

    def _call_or_refuse(self, method: str, **given: Any) -> list[Any]:
        """Calls a method, and refuses the class if it raises. DEFERRED errors are left to a run."""
        agent = self._agent
        try:
            try:
                return self._call(method, given, is_reached=True)
            except TypeError:  # our `logit` gives NumPy's floats, whose booleans lack a minus
                current = attributes(agent)
                assign(agent, {n: float(v) for n, v in current.items() if isinstance(v, float)})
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
        by_name = flattened({name: getattr(self._agent, name) for name in self._trace.started})
        return [by_name[name] for name in self._trace.spec.values]


def _paths(
    tape: Formula, method: str, numbers: Any, returns: Array, domain: undefined.Domain
) -> Iterator[tuple[int, tuple[list[float], dict[str, Any]]]]:
    """Yields a hash, and values and inputs, for each path that a seeded search finds in a method.

    A path is defined by the outcome of each comparison, and by whether each step is finite. The
    search runs once over arbitrary values, and once over values in the learner's `domain`.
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
        path = np.full(size, 2 * search, np.uint64)  # as a hash
        path[0] += 1  # so that the first candidate is always tried
        evaluated = tape.evaluate(numbers, values, **_with_logit(given))
        for step, result in zip(tape.steps, evaluated, strict=True):
            if step[0] not in LEAVES:
                path = 3 * path + (result if step[0] in COMPARISONS else np.isfinite(result))
        for index in sorted(np.unique(path, return_index=True)[1])[:_MAX_PATHS]:
            choice = {name: column[index].item() for name, column in given.items()}
            yield int(path[index]), (values[:, index].tolist(), choice)


def _pool(tape: Formula, numbers: Any) -> Array:
    """Returns candidate values: the method's numbers, their neighbours, and others of all sizes."""
    leaves = (step for step in tape.steps if step[0] in ("constant", "number"))
    named = np.array([0, 0.5, *(numbers.get(leaf, leaf) for _, leaf in leaves)])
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
    """Raises an error if the logged calls of the class differ from what its record computes.

    A difference that comes from a NaN at made-up values may never arise in a run. It gets a warning
    if the values lie in the learner's `domain`, and is ignored otherwise, as at a count of −1.
    """
    formula: Formula = getattr(spec, method)
    warnings = []
    for call in calls:
        values = np.array(call.values)
        given = {name: np.float64(number) for name, number in _with_logit(call.given).items()}
        steps = formula.evaluate(numbers, values, **given)
        for result, index in enumerate(formula.results):
            plain, recorded = _real(call.results[result]), float(steps[index])
            if plain == recorded or not (math.isfinite(plain) or math.isfinite(recorded)):
                continue
            if abs(plain - recorded) <= _rounding(tape, numbers, call, given, result):
                continue
            difference = _difference(spec, method, call, result, recorded)
            line = undefined.origin(formula, steps, index)
            if line and call.is_reached and math.isfinite(plain):
                raise InputError(undefined.explanation(line, difference))
            if line and (call.is_reached or domain.holds(values)):
                warnings.append(undefined.explanation(line, difference))
            elif not line and math.isfinite(plain):
                raise InputError(f"{formula.lines[index]}: {difference}. {_CAUSES}")
    if warnings:
        warn(
            f"learner {spec}: its results are wrong if an agent gets here (check whether one can "
            f"have these values): {warnings[0]}"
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
    """Returns how far class and record may differ in one call, since rounding differs."""
    steps, sizes = tape(numbers, np.array(call.values), **given), [1.0, *np.abs(call.values)]
    for (operation, *arguments), evaluated in zip(tape.steps, steps, strict=True):
        if operation in COMPARISONS and any(tape.steps[i][0] not in LEAVES for i in arguments):
            one, other = steps[arguments]
            are_whole = not (one % 1 or other % 1)
            if abs(one - other) < 1e-12 * abs(one) and not are_whole:  # rounding decides it
                return math.inf
        elif operation == "sigmoid":  # the record cancels logit(sigmoid(z)); Python loses precision
            sizes.append(1 / max(1 - evaluated, 1e-300))
        elif operation not in LEAVES and np.isfinite(evaluated):
            sizes.append(abs(evaluated))
    new, is_update = _real(call.results[result]), call.given and call.values
    old = call.values[result] if is_update else 0
    # Some of the user's numbers may have single precision.
    is_single = any(isinstance(number, np.float32) for number in call.results)
    return 1e-14 * max(sizes) + 1e-6 * (abs(new - old) + 10 * is_single * max(1, abs(new)))
