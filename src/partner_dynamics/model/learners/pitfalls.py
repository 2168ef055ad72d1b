"""Python that does one thing with numbers and another with symbols, and so cannot be traced."""

import dis
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

from partner_dynamics.errors import InputError
from partner_dynamics.model.learners.learner import Learner
from partner_dynamics.model.learners.spec import METHODS
from partner_dynamics.model.learners.symbols import describe

_LIBRARIES = {"numpy", "scipy", "partner_dynamics", *sys.stdlib_module_names}
_RANDOM = (
    "a learner cannot draw random numbers; `policy` gives a chance, and the draw is made for it"
)
_NAMES = dict.fromkeys(
    ["random", "default_rng", "rand", "randn", "randint", "gauss", "integers", "binomial"], _RANDOM
) | dict.fromkeys(["isinstance", "isscalar"], "a learner cannot ask for the type of a number")


def check(learner: Learner) -> None:
    """Looks through its methods, and the functions that they name."""
    for code in _reached(learner):
        previous = None
        for step in dis.get_instructions(code):
            if problem := _problem(step, previous):
                line = (step.positions and step.positions.lineno) or code.co_firstlineno
                raise InputError(f"{describe(code.co_filename, line)}: {problem}")
            previous = step


def _problem(step: dis.Instruction, previous: dis.Instruction | None) -> str | None:
    follows = previous.opname if previous else ""
    if follows == "PUSH_EXC_INFO" and step.opname != "WITH_EXCEPT_START":
        return "a learner cannot use `try`; ask with `if` beforehand"
    if step.opname == "IS_OP" and previous and isinstance(previous.argval, bool):
        return "a learner keeps True and False as numbers; write `if value` or use ==, and not `is`"
    return _NAMES.get(step.argval) if step.opcode in dis.hasname else None


def _reached(learner: Learner) -> Iterator[CodeType]:
    waiting: list[Any] = [getattr(type(learner), method) for method in METHODS]
    seen: set[CodeType] = set()
    while waiting:
        function = waiting.pop()
        function = getattr(function, "fget", getattr(function, "__func__", function))
        if not isinstance(function, FunctionType) or function.__code__ in seen:
            continue
        if (function.__module__ or "").partition(".")[0] in _LIBRARIES:
            continue
        for code in _nested(function.__code__):
            seen.add(code)
            yield code
            named = [function.__globals__.get(name) for name in code.co_names]
            holders = [learner, *type(learner).__mro__, *filter(_is_module, named)]
            waiting += named + [vars(own).get(name) for own in holders for name in code.co_names]
        waiting += inspect.getclosurevars(function).nonlocals.values()


def _is_module(thing: Any) -> bool:
    return isinstance(thing, ModuleType)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
