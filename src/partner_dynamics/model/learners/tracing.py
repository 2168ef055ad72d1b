"""From a `Learner` to its formulas, by running its methods on symbols."""

import copy
import inspect
import itertools
import linecache
import traceback
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.model.learners import symbols
from partner_dynamics.model.learners.formula import ACTION, RETURN, Formula, X
from partner_dynamics.model.learners.learner import MODELS_NUMBERS, Choice, Learner, own_numbers
from partner_dynamics.model.learners.spec import METHODS, LearnerSpec
from partner_dynamics.model.learners.symbols import Recording

MAX_VALUES = 32
# Behind a condition, these are an error only once an agent gets there. It may be that none can.
_DEFERRED = (AssertionError, ArithmeticError, UnboundLocalError, ValueError)


def trace(learner: Learner, name: str) -> LearnerSpec:
    functions = [own for _, own in inspect.getmembers(type(learner), inspect.isfunction)]
    learner = copy.deepcopy(learner)  # what its methods leave in it shows in the second pass
    with symbols.math_on_symbols(functions):
        spec, again = (_Tracer(learner).spec(name) for _ in range(2))
    for method in METHODS:
        if getattr(spec, method) != getattr(again, method):
            raise InputError(
                f"{_first_line(learner, method)}: it differs from one call to the next; a learner "
                "cannot draw random numbers, or keep anything outside the values that `start` sets"
            )
    return spec


def failing_line(error: BaseException) -> str | None:
    """The last line that the error passed through, outside the libraries and this package."""
    passed = [
        symbols.describe(frame.f_code.co_filename, number)
        for frame, number in traceback.walk_tb(error.__traceback__)
        if symbols.is_theirs(frame)
        and "partner_dynamics." not in frame.f_globals.get("__name__", "")
    ]
    return passed[-1] if passed else None


def _first_line(learner: Learner, method: str) -> str:
    code = getattr(getattr(learner, method), "__code__", None)
    return symbols.describe(code.co_filename, code.co_firstlineno) if code else method


class _Tracer:
    def __init__(self, learner: Learner) -> None:
        self._learner, self._numbers = learner, own_numbers(learner)
        self._started: dict[str, Any] = {}  # the attributes that `start` sets
        self._files = {getattr(learner, m).__code__.co_filename: None for m in METHODS}

    def spec(self, name: str) -> LearnerSpec:
        start = self._formula("start", self._start)
        policy = self._formula("policy", self._policy)
        learn = self._formula("learn", self._learn)
        steps = start.steps + policy.steps + learn.steps
        own = tuple(sorted(n for n in self._numbers.items() if ("number", n[0]) in steps))
        values = tuple(name for name, _ in _flattened(self._started))
        source = {Path(file).name: "".join(linecache.getlines(file)) for file in self._files}
        backwards = bool(self._learner.backwards)
        return LearnerSpec(name, start, policy, learn, backwards, own, values, source)

    def _formula(self, method: str, run: Callable[[Recording], list[int]]) -> Formula:
        recording, first_line = Recording(), _first_line(self._learner, method)

        def guarded() -> list[int]:
            try:
                return run(recording)
            except Exception as error:
                failure = (
                    f"{failing_line(error) or first_line}: {str(error) or type(error).__name__}"
                )
                conditions = [p for p in recording.decided if recording.tape.steps[p] != ACTION]
                if not (conditions and isinstance(error, _DEFERRED)):
                    raise InputError(failure) from None
                return [recording.tape.add(("fail", conditions[-1]), failure)]

        try:
            formula = recording.formula(guarded)
        except RecursionError:
            raise InputError(f"{first_line}: it takes too many steps") from None
        if formula.steps[-1][0] == "fail":  # on every way
            raise InputError(formula.lines[-1])
        self._files |= recording.files
        return Formula(
            formula.steps, formula.results, tuple(x or first_line for x in formula.lines)
        )

    def _call(
        self, recording: Recording, method: str, *arguments: Any
    ) -> tuple[Any, dict[str, Any], dict[str, Any]]:
        """On a fresh agent. Gives what it returns, its values, and whatever else it has set."""
        agent = copy.copy(self._learner)
        for name in (*MODELS_NUMBERS, *self._numbers):
            setattr(agent, name, recording.symbol(("number", name)))
        before, kept = dict(vars(agent)), {} if method == "start" else self._started
        values = (recording.symbol(("value", i)) for i in range(MAX_VALUES))
        vars(agent).update({name: _refilled(held, values) for name, held in kept.items()})
        returned = getattr(agent, method)(*arguments)
        after = {n: v for n, v in vars(agent).items() if n not in before or v is not before[n]}
        return returned, {name: after.pop(name) for name in kept}, after

    def _start(self, recording: Recording) -> list[int]:
        returned, _, started = self._call(recording, "start", recording.symbol(X))
        if returned is not None or not list(_flattened(started)):
            raise TypeError("it must set the values, as in `self.z = logit(x)`, and return nothing")
        if len(list(_flattened(started))) > MAX_VALUES:
            raise TypeError(f"it sets more than {MAX_VALUES} values")
        self._started = self._started or started
        return self._places(recording, started)

    def _policy(self, recording: Recording) -> list[int]:
        chance, values, others = self._call(recording, "policy")
        kept = [recording.tape.steps[place] for place in self._places(recording, values)]
        if others or kept != [("value", i) for i in range(len(kept))]:
            raise TypeError("it must not change the agent; do that in `learn`")
        if chance is None:
            raise ValueError("it returns nothing, and must return a chance")
        return [recording.place(chance)]

    def _learn(self, recording: Recording) -> list[int]:
        action = int(recording.decide(recording.symbol(ACTION)))
        x, return_ = (recording.symbol(leaf) for leaf in (X, RETURN))
        choice = Choice(action=action, x=x, return_=return_)  # type: ignore[arg-type]
        returned, values, others = self._call(recording, "learn", choice)
        if returned is not None:
            raise TypeError("it must change the values, as in `self.z += ...`, and return nothing")
        for name in others:
            raise TypeError(
                f"it sets self.{name}, but only values can change; set one in `start`, under a "
                "name that no number of the class has"
            )
        return self._places(recording, values)

    def _places(self, recording: Recording, attributes: dict[str, Any]) -> list[int]:
        """Of the values, in the order in which `start` first set them."""
        for one, other in itertools.combinations(_containers(attributes), 2):
            are_arrays = isinstance(one, np.ndarray) and isinstance(other, np.ndarray)
            if one is other or (are_arrays and np.shares_memory(one, other)):
                raise TypeError("two of the values are the same list or array; make one a copy")
        values, names = dict(_flattened(attributes)), [n for n, _ in _flattened(self._started)]
        for name in values.keys() ^ names:
            raise TypeError(f"self.{name} must be there always or never")
        return [recording.place(values[name]) for name in names]


def _flattened(attributes: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """Each number, with a name like q[0]."""
    for name, held in attributes.items():
        if isinstance(held, dict | list | tuple) or _is_array(held):
            items = held.items() if isinstance(held, dict) else enumerate(held)
            yield from _flattened({f"{name}[{key!r}]": item for key, item in items})
        else:
            yield name, held


def _containers(held: Any) -> Iterator[Any]:
    """Those within it that can change in place."""
    for item in held.values() if isinstance(held, dict) else held:
        if isinstance(item, dict | list) or _is_array(item):
            yield item
        if isinstance(item, dict | list | tuple):
            yield from _containers(item)


def _is_array(held: Any) -> bool:
    return isinstance(held, np.ndarray) and held.ndim > 0


def _refilled(held: Any, numbers: Iterator[Any]) -> Any:
    """A copy with these numbers in it."""
    if isinstance(held, dict):
        return {key: _refilled(item, numbers) for key, item in held.items()}
    if isinstance(held, list | tuple):
        return type(held)(_refilled(item, numbers) for item in held)
    if _is_array(held):
        return np.array([_refilled(item, numbers) for item in held], object)
    return next(numbers)
