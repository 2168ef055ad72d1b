"""Turns a `Learner` into its record (its traced arithmetic), by running its methods on symbols."""

import copy
import inspect
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.keys import LEARNER_READABLE_KEYS
from partner_dynamics.learners.formula import ACTION, RETURN, Formula, X
from partner_dynamics.learners.interface import METHODS, Choice, Learner, learner_parameters
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.learners.tracing import source_text, symbols
from partner_dynamics.learners.tracing.containers import (
    assign,
    attributes,
    flattened,
    refilled,
    share_a_container,
)
from partner_dynamics.learners.tracing.surroundings import NO_DRAWS, Surroundings
from partner_dynamics.learners.tracing.symbols import Recording

MAX_VALUES = 32
# If raised inside a branch, these are reported only once an agent takes it, which may never happen.
DEFERRED = (AssertionError, ArithmeticError, UnboundLocalError, ValueError)
_ONLY_FLOATS = (
    "a NumPy function here works only on floats, and a learner is recorded with symbols in their "
    "place. Write it with arithmetic and comparisons: `abs(a - b) < 1e-9` for np.isclose, "
    "`if count == 0` for np.isnan, and np.where for `out=`"
)


class Trace(NamedTuple):
    spec: LearnerRecord
    started: tuple[str, ...]  # the attributes that hold its values
    tapes: dict[str, Formula]  # every step of each method, including those that no result needs
    lost: list[str]  # files that no longer hold the text that ran


class _SetsOther(BaseException):
    """Raised when `learn` sets an attribute that `start` was not seen to set."""


def trace(learner: Learner, name: str) -> Trace:
    """Traces a learner twice and returns the result, or refuses it if the two traces differ."""
    functions = [function for _, function in inspect.getmembers(type(learner), inspect.isfunction)]
    try:
        duplicate = copy.deepcopy(learner)  # so that no symbol is left in the user's object
    except Exception:  # it holds a generator, say
        duplicate = copy.copy(learner)
    with symbols.functions_on_symbols(functions), np.errstate(all="ignore"):
        traced, again = (_with_all_values(duplicate, name) for _ in range(2))
    for method in METHODS:
        one, other = traced.tapes[method], again.tapes[method]
        if getattr(traced.spec, method) != getattr(again.spec, method):
            pairs = enumerate(zip(one.steps, other.steps, strict=False))
            first = next((index for index, (a, b) in pairs if a != b), 0)
            line = next(filter(None, one.lines[first:]), "its end")
            raise InputError(
                f"{_first_line(learner, method)}: it differs from one call to the next, at "
                f"{line}; {NO_DRAWS}"
            )
    return traced


def _with_all_values(learner: Learner, name: str) -> Trace:
    """Traces a learner, and retries without any default attribute that hides one of its values.

    If `start` sets an attribute to the very object that is its default, the assignment is invisible
    until the default has been removed.
    """
    try:
        return _Tracer(learner).trace(name)
    except _SetsOther as error:
        (attribute,) = error.args
    if attribute in attributes(learner):
        delattr(without := copy.copy(learner), attribute)
        with suppress(InputError):
            return _with_all_values(without, name)
    raise InputError(
        f"{_first_line(learner, 'learn')}: it sets self.{attribute}, but only values can change; "
        "to make it a value, set it in `start`, under a name that no number of the class has"
    )


def failing_line(error: BaseException) -> str | None:
    """Returns the last line of an error's traceback outside the libraries and this package."""
    passed = [
        (frame, number)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if not source_text.is_library(frame.f_globals.get("__name__"))
    ]
    return next((source_text.describe(f.f_code, f.f_globals, n) for f, n in reversed(passed)), None)


def failure(error: Exception, learner: Learner, method: str) -> str:
    """Returns a one-line message for an error in a learner's method, with its source line."""
    message, kind = str(error).partition("\n")[0], type(error)
    if kind not in (TypeError, ValueError):
        message = f"{kind.__name__}: {message}" if message else kind.__name__
    return f"{failing_line(error) or _first_line(learner, method)}: {message}"


def _first_line(learner: Learner, method: str) -> str:
    function = inspect.unwrap(getattr(learner, method))
    return source_text.describe(function.__code__, function.__globals__, None)


class _Tracer:
    def __init__(self, learner: Learner) -> None:
        self._learner, self._numbers = learner, learner_parameters(learner)
        self._surroundings = Surroundings(learner)
        self._started: dict[str, Any] = {}  # the attributes that `start` sets
        self._tapes: dict[str, Formula] = {}
        functions = [inspect.unwrap(getattr(learner, method)) for method in METHODS]
        self._ran = {function.__code__: function.__globals__ for function in functions}

    def trace(self, name: str) -> Trace:
        start = self._formula("start", self._start)
        policy = self._formula("policy", self._policy)
        learn = self._formula("learn", self._learn)
        steps = start.steps + policy.steps + learn.steps
        numbers = tuple(sorted(n for n in self._numbers.items() if ("number", n[0]) in steps))
        values, backwards = tuple(flattened(self._started)), bool(self._learner.backwards)
        source, lost = self._source()
        spec = LearnerRecord(name, start, policy, learn, backwards, numbers, values, source)
        return Trace(spec, tuple(self._started), self._tapes, lost)

    def _source(self) -> tuple[dict[str, str], list[str]]:
        """Returns the text of each file that ran, and the names of those edited since."""
        texts = [
            (code.co_filename, source_text.text_of(code, namespace))
            for code, namespace in self._ran.items()
        ]
        lost = [file for file, text in texts if text is None]
        source: dict[str, str] = {}
        for file, text in texts:
            if text is not None and file not in lost:
                path = Path(file)
                is_taken = source.get(path.name, text) != text
                source[f"{path.parent.name}/{path.name}" if is_taken else path.name] = text
        return source, sorted({Path(file).name for file in lost})

    def _formula(self, method: str, run: Callable[[Recording], list[int]]) -> Formula:
        recording, first_line = Recording(), _first_line(self._learner, method)

        def guarded() -> list[int]:
            try:
                return run(recording)
            except Exception as error:
                message = failure(error, self._learner, method)
                if isinstance(error, TypeError) and "ufunc" in str(error):
                    message = f"{failing_line(error) or first_line}: {_ONLY_FLOATS}"
                conditions = [p for p in recording.decided if recording.tape.steps[p] != ACTION]
                if not (conditions and isinstance(error, DEFERRED)):
                    raise InputError(message) from None
                return [recording.tape.add(("fail", conditions[-1]), message)]
            finally:  # a change to the surroundings takes precedence, as the cause of other errors
                self._surroundings.check_unchanged(method)

        try:
            formula = recording.formula(guarded)
        except RecursionError:
            raise InputError(f"{first_line}: it takes too many steps") from None
        if formula.steps[-1][0] == "fail":  # the method fails on every path
            raise InputError(formula.lines[-1])
        self._ran |= recording.ran
        self._tapes[method] = recording.tape.whole()
        return Formula(
            formula.steps, formula.results, tuple(x or first_line for x in formula.lines)
        )

    def _call(
        self, recording: Recording, method: str, *arguments: Any
    ) -> tuple[Any, dict[str, Any], dict[str, Any]]:
        """Calls a method of a new agent. Returns its result, values and other attributes set."""
        agent, names = copy.copy(self._learner), (*LEARNER_READABLE_KEYS, *self._numbers)
        assign(agent, {name: recording.symbol(("number", name)) for name in names})
        before, kept = attributes(agent), {} if method == "start" else self._started
        values = (recording.symbol(("value", i)) for i in range(MAX_VALUES))
        assign(agent, {name: refilled(attribute, values) for name, attribute in kept.items()})
        returned = getattr(agent, method)(*arguments)
        now = attributes(agent)
        after = {n: v for n, v in now.items() if n not in before or v is not before[n]}
        return returned, {name: after.pop(name) for name in kept}, after

    def _start(self, recording: Recording) -> list[int]:
        returned, _, started = self._call(recording, "start", recording.symbol(X))
        if returned is not None or not flattened(started):
            raise TypeError(
                "it must set the values, each of them, as in `self.z = logit(x)` or "
                "`self.q = {0: 1 - x, 1: x}`, and return nothing"
            )
        if len(flattened(started)) > MAX_VALUES:
            raise TypeError(f"it sets more than {MAX_VALUES} values")
        self._started = self._started or started
        return self._indices(recording, started)

    def _policy(self, recording: Recording) -> list[int]:
        probability, values, others = self._call(recording, "policy")
        kept = [recording.tape.steps[index] for index in self._indices(recording, values)]
        if others or kept != [("value", i) for i in range(len(kept))]:
            raise TypeError("it must not change the agent; do that in `learn`")
        if probability is None:
            raise ValueError("it returns nothing, and must return a probability")
        return [recording.index_of(probability)]

    def _learn(self, recording: Recording) -> list[int]:
        action = int(recording.decide(recording.symbol(ACTION)))
        x, return_ = (recording.symbol(leaf) for leaf in (X, RETURN))
        choice = Choice(action=action, x=x, return_=return_)  # type: ignore[arg-type]
        returned, values, others = self._call(recording, "learn", choice)
        if returned is not None:
            raise TypeError("it must change the values, as in `self.z += ...`, and return nothing")
        for name in others:
            raise _SetsOther(name)
        return self._indices(recording, values)

    def _indices(self, recording: Recording, named: dict[str, Any]) -> list[int]:
        """Returns each value's index on the tape, in the order in which `start` first set them."""
        if share_a_container(named):
            raise TypeError("two of the values are the same list or array; make one a copy")
        values, names = flattened(named), list(flattened(self._started))
        for name in values.keys() ^ names:
            raise TypeError(
                f"self.{name} must be there always or never; let `start` set every value, also "
                "in a defaultdict or a deque"
            )
        return [recording.index_of(values[name]) for name in names]
