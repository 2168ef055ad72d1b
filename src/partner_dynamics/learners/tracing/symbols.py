"""Stand-ins for numbers, which record what plain Python does with them.

A comparison has to give True or False. So a method is run once for each way through its branches,
and the results are joined by `where`.
"""

import inspect
import math
import sys
import threading
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from numbers import Real
from types import BuiltinFunctionType, CodeType, FrameType, FunctionType, ModuleType
from typing import Any, NoReturn

import numpy as np

from partner_dynamics import notation
from partner_dynamics.learners.formula import FUNCTIONS, Formula, Step, Tape
from partner_dynamics.learners.tracing import source_text

MAX_BRANCHES = 40  # on one way through a method
MAX_RUNS = 5000


class _Fork(BaseException):
    """Raised at an undecided condition. No `except Exception` of the learner's stops it."""


class Recording:
    """The tape of one method, and the branches that its present run has taken."""

    def __init__(self) -> None:
        self.tape = Tape()
        self.ran: dict[CodeType, dict[str, Any]] = {}  # the functions, with their globals
        self._lines: dict[tuple[CodeType, int], str] = {}
        self.decided: dict[int, bool] = {}
        self._runs = 0

    def symbol(self, leaf: Step) -> "Symbol":
        return Symbol(self, self.tape.add(leaf))

    def place(self, number: Any) -> int:
        if isinstance(number, np.ndarray) and number.ndim == 0:
            number = number.item()
        if isinstance(number, Symbol):
            if number.recording is not self:
                raise TypeError("this number was kept outside the values that `start` sets")
            return number.place
        if not isinstance(number, Real | np.bool_):
            raise TypeError(f"{number!r:.40} is not a number, or a list, array or dict of numbers")
        if math.isnan(number):  # a ValueError, since it may lie on a branch that no agent can take
            raise ValueError("it gives NaN, as 0/0 does")
        return self.tape.add(("constant", float(number) + 0.0))

    def record(self, operation: str, *numbers: Any) -> "Symbol":
        frame, number = next(
            f for f in traceback.walk_stack(inspect.currentframe()) if _is_hers(f[0])
        )
        if (at := (frame.f_code, number)) not in self._lines:
            self.ran[frame.f_code] = frame.f_globals
            self._lines[at] = source_text.describe(frame.f_code, frame.f_globals, number)
        return Symbol(self, self.tape.add((operation, *map(self.place, numbers)), self._lines[at]))

    def decide(self, condition: "Symbol") -> bool:
        if condition.place in self.decided:
            return self.decided[condition.place]
        if len(self.decided) >= MAX_BRANCHES or self._runs >= MAX_RUNS:
            raise TypeError("there are too many branches here; a loop needs a fixed length")
        raise _Fork(condition.place)

    def formula(self, run: Callable[[], list[int]]) -> Formula:
        """`run` gives the places of its results, or of one failure that stands for them all."""

        def follow(decided: dict[int, bool]) -> list[int]:
            self.decided = decided
            self._runs += 1
            try:
                return run()
            except _Fork as fork:
                (condition,) = fork.args
            sides = [follow(decided | {condition: side}) for side in (True, False)]
            count = max(map(len, sides))
            yes, no = (side * (count // len(side)) for side in sides)
            return [self.tape.where(condition, *both) for both in zip(yes, no, strict=True)]

        return self.tape.formula(follow({}))


def _is_hers(frame: FrameType) -> bool:
    """Whether it runs the learner's code, which may be a built-in one's, and not a library's."""
    module = frame.f_globals.get("__name__", "")
    return module != __name__ and (
        module.startswith("partner_dynamics.learners") or not source_text.is_library(module)
    )


def _operator(operation: str, is_swapped: bool = False) -> Callable[..., Any]:
    def method(self: "Symbol", *others: Any) -> Any:
        if any(np.ndim(other) for other in others):
            return NotImplemented  # an array applies it to each of its numbers
        return self.recording.record(
            operation, *((*others, self) if is_swapped else (self, *others))
        )

    return method


def _comparison(operation: str, is_swapped: bool = False) -> Callable[..., Any]:
    def method(self: "Symbol", other: Any) -> Any:
        condition = _operator(operation, is_swapped)(self, other)
        return condition if condition is NotImplemented else self.recording.decide(condition)

    return method


class Symbol:
    def __init__(self, recording: Recording, place: int) -> None:
        self.recording, self.place = recording, place

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)
    __neg__, __abs__ = _operator("negative"), _operator("absolute")
    __lt__, __gt__ = _comparison("less"), _comparison("less", True)
    __le__, __ge__ = _comparison("less_equal"), _comparison("less_equal", True)
    __eq__ = _comparison("equal")

    def __pos__(self) -> "Symbol":
        return self

    conjugate = __pos__  # for NumPy's variance

    def __bool__(self) -> bool:
        return self != 0

    def _refuse(self, *_: Any) -> NoReturn:
        raise TypeError(
            "this needs a plain number, which a value or a number of the class is not. Leave out "
            "float(), int(), round(), % and //, use lists for arrays of floats, and give a loop a "
            f"constant from outside the class. Of math, there are {', '.join(FUNCTIONS)}"
        )

    __float__ = __int__ = __index__ = __round__ = __hash__ = __mod__ = __floordiv__ = _refuse

    @property
    def _numba_type_(self) -> NoReturn:  # which numba asks of each argument
        raise TypeError(
            "compiled code cannot be recorded; remove @njit, since it is compiled later"
        )

    def __getattr__(self, name: str) -> Callable[[], "Symbol"]:
        """On an array of objects, `np.exp` calls the method `exp` of each."""
        if name not in FUNCTIONS:
            raise AttributeError(f"a number has no attribute {name!r}")
        return lambda: self.recording.record(name, self)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = {"expit": "sigmoid"}.get(ufunc.__name__, ufunc.__name__)  # SciPy's
        if name in (*FUNCTIONS, "sigmoid", "logit"):
            return self.recording.record(name, self)
        if name == "sign":
            return 1 if self > 0 else -1 if self < 0 else 0
        # NumPy's own scalars would hand the operation back to this method.
        plain = (each.item() if isinstance(each, np.generic) else each for each in inputs)
        return getattr(ufunc, method)(*(np.asarray(each, object) for each in plain), **options)


def sigmoid(z: Any) -> Any:
    """The probability 1/(1 + e⁻ᶻ) at the logit z."""
    return z.recording.record("sigmoid", z) if isinstance(z, Symbol) else notation.sigmoid(z)


def logit(x: Any) -> Any:
    """The logit ln(x/(1 − x)) of a probability. In a learner's `start` it is ±10¹⁰⁰ at 1 and 0."""
    return x.recording.record("logit", x) if isinstance(x, Symbol) else notation.logit(x)


def _widened(function: Callable[..., float], operation: str) -> Callable[..., Any]:
    def widened(*numbers: Any) -> Any:
        symbols = [number for number in numbers if isinstance(number, Symbol)]
        if symbols and len(numbers) == 1 + (operation == "power"):
            return symbols[0].recording.record(operation, *numbers)
        return function(*numbers)

    return widened


_MATH = {name: name for name in FUNCTIONS} | {"pow": "power", "fabs": "absolute"}
_WIDENED = {getattr(math, name): _widened(getattr(math, name), _MATH[name]) for name in _MATH}
_widening = threading.RLock()


def _uncompiled(thing: Any) -> Any:
    numba = sys.modules.get("numba.core.dispatcher")  # which is slow to import
    return thing.py_func if numba and issubclass(type(thing), numba.Dispatcher) else thing


def _on_symbols(thing: Any) -> Any:
    """A stand-in for a function that takes nothing but floats. Any other thing stays itself."""
    return _WIDENED.get(thing, thing) if type(thing) is BuiltinFunctionType else _uncompiled(thing)


@contextmanager
def functions_on_symbols(functions: Iterable[FunctionType]) -> Iterator[None]:
    """For the while, the functions of `math` and those that numba compiles are replaced: in `math`,
    and where these functions, or their helpers, have imported them. Floats get what they always do.
    """
    spaces = {id(function.__globals__): function.__globals__ for function in functions}
    for thing in [math, *(thing for space in spaces.values() for thing in list(space.values()))]:
        thing = _uncompiled(thing)
        if isinstance(thing, FunctionType | ModuleType):
            space = thing.__globals__ if isinstance(thing, FunctionType) else vars(thing)
            spaces[id(space)] = space
    with _widening:
        found = [
            (space, name, thing)
            for space in spaces.values()
            for name, thing in list(space.items())
            if _on_symbols(thing) is not thing
        ]
        try:
            for space, name, function in found:
                space[name] = _on_symbols(function)
            yield
        finally:
            for space, name, function in found:
                space[name] = function
