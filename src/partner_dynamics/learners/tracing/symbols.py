"""Symbols that stand in for numbers, and record the arithmetic that plain Python does with them.

Each operation becomes a step on a tape, and an `index` is the position of a step there. A
comparison has to give True or False, so a method is run once for each path through its branches,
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

MAX_BRANCHES = 40  # on one path through a method
MAX_RUNS = 5000  # of one method, over all paths


class _Fork(BaseException):
    """Raised at an undecided condition. A learner's `except Exception` cannot catch it."""


class Recording:
    """The tape of one method, and the branches that its current run has taken."""

    def __init__(self) -> None:
        self.tape = Tape()
        self.ran: dict[CodeType, dict[str, Any]] = {}  # the functions that ran, with their globals
        self._lines: dict[tuple[CodeType, int], str] = {}
        self.decided: dict[int, bool] = {}
        self._runs = 0

    def symbol(self, leaf: Step) -> "Symbol":
        return Symbol(self, self.tape.add(leaf))

    def index_of(self, number: Any) -> int:
        """Returns the index of a symbol on the tape. A plain number is added as a constant."""
        if isinstance(number, np.ndarray) and number.ndim == 0:
            number = number.item()
        if isinstance(number, Symbol):
            if number.recording is not self:
                raise TypeError("this number was kept outside the values that `start` sets")
            return number.index
        if not isinstance(number, Real | np.bool_):
            raise TypeError(f"{number!r:.40} is not a number, or a list, array or dict of numbers")
        if math.isnan(number):  # a ValueError, since it may lie on a branch that no agent can take
            raise ValueError("it gives NaN, as 0/0 does")
        return self.tape.add(("constant", float(number) + 0.0))

    def record(self, operation: str, *numbers: Any) -> "Symbol":
        """Adds an operation to the tape, with the learner's line, and returns its result."""
        frame, line = next(
            f for f in traceback.walk_stack(inspect.currentframe()) if _is_learner_code(f[0])
        )
        if (location := (frame.f_code, line)) not in self._lines:
            self.ran[frame.f_code] = frame.f_globals
            self._lines[location] = source_text.describe(frame.f_code, frame.f_globals, line)
        return Symbol(
            self, self.tape.add((operation, *map(self.index_of, numbers)), self._lines[location])
        )

    def decide(self, condition: "Symbol") -> bool:
        """Returns the truth value that this run assumes for a condition, or else raises `_Fork`."""
        if condition.index in self.decided:
            return self.decided[condition.index]
        if len(self.decided) >= MAX_BRANCHES or self._runs >= MAX_RUNS:
            raise TypeError("there are too many branches here; a loop needs a fixed length")
        raise _Fork(condition.index)

    def formula(self, run: Callable[[], list[int]]) -> Formula:
        """Calls `run` once for each path through its branches, and joins the paths in a formula.

        `run` returns the tape indices of its results, or of one failure that stands for them all.
        """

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


def _is_learner_code(frame: FrameType) -> bool:
    """Whether a frame runs the code of a learner, built-in or not, rather than of a library."""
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
    """A stand-in for a number: the result of the step at index `index` on a recording's tape."""

    def __init__(self, recording: Recording, index: int) -> None:
        self.recording, self.index = recording, index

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
            "this needs a plain number, but a learner's values and parameters are traced as "
            "symbols. Leave out float(), int(), round(), % and //, use lists in place of "
            "arrays of floats, and take a loop's length from a constant outside the class. "
            f"From math, you can use {', '.join(FUNCTIONS)}"
        )

    __float__ = __int__ = __index__ = __round__ = __hash__ = __mod__ = __floordiv__ = _refuse

    @property
    def _numba_type_(self) -> NoReturn:  # numba reads this attribute of each argument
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
    """Converts a logit to a probability. It is the inverse of `logit`.

    Parameters
    ----------
    z : float or array_like
        The logit. In a learner's methods, it may be computed from the learner's values.

    Returns
    -------
    float or numpy.ndarray
        The probability 1/(1 + e⁻ᶻ).

    Examples
    --------
    >>> from partner_dynamics import sigmoid
    >>> sigmoid([-2, 0, 2]).round(2).tolist()
    [0.12, 0.5, 0.88]
    """
    return z.recording.record("sigmoid", z) if isinstance(z, Symbol) else notation.sigmoid(z)


def logit(x: Any) -> Any:
    """Converts a probability to a logit. It is the inverse of `sigmoid`.

    Parameters
    ----------
    x : float or array_like
        The probability, from 0 to 1.

    Returns
    -------
    float or numpy.ndarray
        The logit ln(x/(1 − x)). At x = 0 and 1 it is −∞ and +∞, except in a learner's `start`,
        where it is −10¹⁰⁰ and +10¹⁰⁰.

    Examples
    --------
    >>> from partner_dynamics import logit
    >>> logit([0.5, 0.9]).round(2).tolist()
    [0.0, 2.2]
    """
    return x.recording.record("logit", x) if isinstance(x, Symbol) else notation.logit(x)


def _accepting_symbols(function: Callable[..., float], operation: str) -> Callable[..., Any]:
    """Wraps a function of `math`, so that it records `operation` when it is given a symbol."""

    def wrapper(*numbers: Any) -> Any:
        symbols = [number for number in numbers if isinstance(number, Symbol)]
        if symbols and len(numbers) == 1 + (operation == "power"):
            return symbols[0].recording.record(operation, *numbers)
        return function(*numbers)

    return wrapper


_MATH = {name: name for name in FUNCTIONS} | {"pow": "power", "fabs": "absolute"}
_SYMBOLIC_MATH = {
    getattr(math, name): _accepting_symbols(getattr(math, name), _MATH[name]) for name in _MATH
}
_patching = threading.RLock()


def _uncompiled(member: Any) -> Any:
    """Returns the Python function behind a numba function, and any other object unchanged."""
    numba = sys.modules.get("numba.core.dispatcher")  # which is slow to import
    return member.py_func if numba and issubclass(type(member), numba.Dispatcher) else member


def _stand_in(member: Any) -> Any:
    """Returns a `math` or numba function in a form that takes symbols, and all else unchanged."""
    return (
        _SYMBOLIC_MATH.get(member, member)
        if type(member) is BuiltinFunctionType
        else _uncompiled(member)
    )


@contextmanager
def functions_on_symbols(functions: Iterable[FunctionType]) -> Iterator[None]:
    """Temporarily replaces `math` and numba functions by versions that also take symbols.

    They are replaced in `math` itself, and wherever `functions` or their helpers have imported
    them. For floats, the replacements give the same results as the originals.
    """
    spaces = {id(function.__globals__): function.__globals__ for function in functions}
    for member in [math, *(member for space in spaces.values() for member in list(space.values()))]:
        member = _uncompiled(member)
        if isinstance(member, FunctionType | ModuleType):
            space = member.__globals__ if isinstance(member, FunctionType) else vars(member)
            spaces[id(space)] = space
    with _patching:
        originals = [
            (space, name, member)
            for space in spaces.values()
            for name, member in list(space.items())
            if _stand_in(member) is not member
        ]
        try:
            for space, name, function in originals:
                space[name] = _stand_in(function)
            yield
        finally:
            for space, name, function in originals:
                space[name] = function
