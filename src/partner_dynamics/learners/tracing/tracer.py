"""From a `Learner` to its formulas, by running its methods on symbols."""

import copy
import inspect
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.keys import MODELS_NUMBERS
from partner_dynamics.learners.formula import ACTION, RETURN, Formula, X
from partner_dynamics.learners.interface import METHODS, Choice, Learner, own_numbers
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
# Behind a condition, these are an error only once an agent gets there. It may be that none can.
DEFERRED = (AssertionError, ArithmeticError, UnboundLocalError, ValueError)
_ONLY_FLOATS = (
    "a NumPy function here works only on floats, and a learner is recorded with symbols in their "
    "place. Write it with arithmetic and comparisons: `abs(a - b) < 1e-9` for np.isclose, "
    "`if count == 0` for np.isnan, and np.where for `out=`"
)


class Trace(NamedTuple):
    spec: LearnerRecord
    started: tuple[str, ...]  # the attributes that hold its values
    tapes: dict[str, Formula]  # every step of each method, with those that no result needs
    lost: list[str]  # files that no longer hold the text that ran


class _SetsOther(BaseException):
    """`learn` sets an attribute that `start` was not seen to set."""


def trace(learner: Learner, name: str) -> Trace:
    functions = [own for _, own in inspect.getmembers(type(learner), inspect.isfunction)]
    try:
        twin = copy.deepcopy(learner)  # so that no symbol is left in her object
    except Exception:  # it holds a generator, say
        twin = copy.copy(learner)
    with symbols.functions_on_symbols(functions), np.errstate(all="ignore"):
        found, again = (_with_all_values(twin, name) for _ in range(2))
    for method in METHODS:
        one, other = found.tapes[method], again.tapes[method]
        if getattr(found.spec, method) != getattr(again.spec, method):
            pairs = enumerate(zip(one.steps, other.steps, strict=False))
            first = next((place for place, (a, b) in pairs if a != b), 0)
            line = next(filter(None, one.lines[first:]), "its end")
            raise InputError(
                f"{_first_line(learner, method)}: it differs from one call to the next, at "
                f"{line}; {NO_DRAWS}"
            )
    return found


def _with_all_values(learner: Learner, name: str) -> Trace:
    """If `start` sets a field to its very default, that shows only once the default is gone."""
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
        "set one in `start`, under a name that no number of the class has"
    )


def failing_line(error: BaseException) -> str | None:
    """The last line that the error passed through, outside the libraries and this package."""
    passed = [
        (frame, number)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if not source_text.is_library(frame.f_globals.get("__name__"))
    ]
    return next((source_text.describe(f.f_code, f.f_globals, n) for f, n in reversed(passed)), None)


def failure(error: Exception, learner: Learner, method: str) -> str:
    words, kind = str(error).partition("\n")[0], type(error)
    if kind not in (TypeError, ValueError):
        words = f"{kind.__name__}: {words}" if words else kind.__name__
    return f"{failing_line(error) or _first_line(learner, method)}: {words}"


def _first_line(learner: Learner, method: str) -> str:
    function = inspect.unwrap(getattr(learner, method))
    return source_text.describe(function.__code__, function.__globals__, None)


class _Tracer:
    def __init__(self, learner: Learner) -> None:
        self._learner, self._numbers = learner, own_numbers(learner)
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
        own = tuple(sorted(n for n in self._numbers.items() if ("number", n[0]) in steps))
        values, backwards = tuple(flattened(self._started)), bool(self._learner.backwards)
        source, lost = self._source()
        spec = LearnerRecord(name, start, policy, learn, backwards, own, values, source)
        return Trace(spec, tuple(self._started), self._tapes, lost)

    def _source(self) -> tuple[dict[str, str], list[str]]:
        texts = [
            (code.co_filename, source_text.text_of(code, own)) for code, own in self._ran.items()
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
                words = failure(error, self._learner, method)
                if isinstance(error, TypeError) and "ufunc" in str(error):
                    words = f"{failing_line(error) or first_line}: {_ONLY_FLOATS}"
                conditions = [p for p in recording.decided if recording.tape.steps[p] != ACTION]
                if not (conditions and isinstance(error, DEFERRED)):
                    raise InputError(words) from None
                return [recording.tape.add(("fail", conditions[-1]), words)]
            finally:  # a change to them is the cause of whatever else went wrong
                self._surroundings.check_unchanged(method)

        try:
            formula = recording.formula(guarded)
        except RecursionError:
            raise InputError(f"{first_line}: it takes too many steps") from None
        if formula.steps[-1][0] == "fail":  # on every way
            raise InputError(formula.lines[-1])
        self._ran |= recording.ran
        self._tapes[method] = recording.tape.whole()
        return Formula(
            formula.steps, formula.results, tuple(x or first_line for x in formula.lines)
        )

    def _call(
        self, recording: Recording, method: str, *arguments: Any
    ) -> tuple[Any, dict[str, Any], dict[str, Any]]:
        """Calls a fresh agent. Gives what it returns, its values, and whatever else it has set."""
        agent, names = copy.copy(self._learner), (*MODELS_NUMBERS, *self._numbers)
        assign(agent, {name: recording.symbol(("number", name)) for name in names})
        before, kept = attributes(agent), {} if method == "start" else self._started
        values = (recording.symbol(("value", i)) for i in range(MAX_VALUES))
        assign(agent, {name: refilled(held, values) for name, held in kept.items()})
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
        return self._places(recording, started)

    def _policy(self, recording: Recording) -> list[int]:
        probability, values, others = self._call(recording, "policy")
        kept = [recording.tape.steps[place] for place in self._places(recording, values)]
        if others or kept != [("value", i) for i in range(len(kept))]:
            raise TypeError("it must not change the agent; do that in `learn`")
        if probability is None:
            raise ValueError("it returns nothing, and must return a probability")
        return [recording.place(probability)]

    def _learn(self, recording: Recording) -> list[int]:
        action = int(recording.decide(recording.symbol(ACTION)))
        x, return_ = (recording.symbol(leaf) for leaf in (X, RETURN))
        choice = Choice(action=action, x=x, return_=return_)  # type: ignore[arg-type]
        returned, values, others = self._call(recording, "learn", choice)
        if returned is not None:
            raise TypeError("it must change the values, as in `self.z += ...`, and return nothing")
        for name in others:
            raise _SetsOther(name)
        return self._places(recording, values)

    def _places(self, recording: Recording, held: dict[str, Any]) -> list[int]:
        """Where each value is on the tape, in the order in which `start` first set them."""
        if share_a_container(held):
            raise TypeError("two of the values are the same list or array; make one a copy")
        values, names = flattened(held), list(flattened(self._started))
        for name in values.keys() ^ names:
            raise TypeError(
                f"self.{name} must be there always or never; let `start` set every value, also "
                "in a defaultdict or a deque"
            )
        return [recording.place(values[name]) for name in names]
