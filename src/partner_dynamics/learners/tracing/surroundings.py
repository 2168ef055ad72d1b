"""All that a learner's methods can reach besides its values. None of it may change.

A record has no place for such a change, and its effect may show only after a million choices. So
the change itself is looked for, by pickling whatever the methods name, before and after they run.
"""

import dis
import gc
import io
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

from partner_dynamics.errors import InputError
from partner_dynamics.learners.interface import METHODS, Learner
from partner_dynamics.learners.tracing import source_text
from partner_dynamics.learners.tracing.containers import attributes

NO_DRAWS = "a learner cannot draw random numbers; the draw by its `policy` is made for it"
_CONSTRUCTORS = ("__new__", "__init__", "__post_init__")


class Surroundings:
    """A snapshot of all that a learner can reach, by each holder's identity and each name."""

    def __init__(self, learner: Learner) -> None:
        self._learner, self._names = learner, set(METHODS)
        self._functions: list[FunctionType] = []
        self._holders: list[Any] = [*type(learner).__mro__]  # classes and modules
        self._states: dict[tuple[int, str], tuple[str, bytes]] = {}
        for name, held in attributes(learner).items():
            self._note(learner, name, held, f"self.{name}")
        count = -1
        while count < (count := len(self._states)):  # what is found may name more
            for holder in self._holders:
                self._look_into(holder)

    def check_unchanged(self, method: str = "") -> None:
        now = Surroundings(self._learner)
        for place, (label, state) in self._states.items():
            if now._states.get(place, (label, state))[1] != state:
                raise InputError(
                    f"{self._line(place[1], method)}: it changes {label}, which is kept outside "
                    "the values; only what `start` makes anew for each agent can change, so make "
                    "it there"
                )
        self._states = now._states | self._states  # a method may have imported a module

    def _look_into(self, holder: Any) -> None:
        is_class = isinstance(holder, type)
        if source_text.is_library(holder.__module__ if is_class else holder.__name__):
            return
        own = vars(holder)
        unnamed = {name for name in own if _counts_unnamed(name, own[name])} if is_class else ()
        for name in sorted(self._names.union(unnamed)):
            self._note(holder, name, own.get(name), f"{holder.__name__}.{name}")

    def _note(self, holder: Any, name: str, held: Any, label: str) -> None:
        if (id(holder), name) in self._states:
            return
        self._states[id(holder), name] = label, b""
        if held is not None:
            _Pickler(file := io.BytesIO(), self._meet).dump(held)
            self._states[id(holder), name] = label, file.getvalue()

    def _meet(self, thing: Any) -> None:
        """Takes each function, class and module that turns up."""
        if not isinstance(thing, FunctionType):
            own = thing.__mro__ if isinstance(thing, type) else [thing]
            self._holders += [holder for holder in own if holder not in self._holders]
        elif thing not in self._functions:
            self._functions.append(thing)
            if not source_text.is_library(thing.__globals__.get("__name__")):
                self._enter(thing)
            elif hasattr(thing, "__wrapped__"):
                self._note(thing, "__wrapped__", thing.__wrapped__, thing.__name__)

    def _enter(self, function: FunctionType) -> None:
        code, space = function.__code__, function.__globals__
        self._names.update(_names(code))
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # it is still empty
                self._note(cell, name, cell.cell_contents, name)
        own = function.__defaults__, function.__kwdefaults__, vars(function)
        label = f"a default or an attribute of {function.__name__}"
        self._note(function, function.__name__, own, label)
        for name in _names(code):
            held = space.get(name, sys.modules.get(name) if name in _imports(code) else None)
            origin = held.__name__ if isinstance(held, ModuleType) else _module_of(held)
            if "random" in [*origin.split("."), *name.split(".")]:
                # A new generator leaves no trace.
                raise InputError(f"{self._line(name)}: {NO_DRAWS}")
            self._note(space, name, held, name)
            for step in _CONSTRUCTORS if isinstance(held, type) else ():
                self._note(held, step, getattr(held, step, None), name)

    def _line(self, name: str, method: str = "") -> str:
        """A line that names it. One that sets it comes first, and then one of this method."""
        found = [
            (not step.opname.startswith("STORE"), function.__name__ != method, place, number)
            for place, function in enumerate(self._functions)
            if not source_text.is_library(function.__globals__.get("__name__"))
            for step, number in _steps(function.__code__)
            if step.argval == name
        ]
        *_, place, number = min(found, default=(0, None))
        function = self._functions[place]
        return source_text.describe(function.__code__, function.__globals__, number)


def _counts_unnamed(name: str, held: Any) -> bool:
    """Whether a class's attribute is data, or a method that operators call."""
    is_method = hasattr(type(held), "__get__")
    is_pythons = name.startswith("_") and name.endswith(("_", "_abc_impl"))  # its caches, too
    return is_method and name not in _CONSTRUCTORS if is_pythons else not is_method


def _module_of(thing: Any) -> str:
    return str(getattr(thing, "__module__", ""))


@lru_cache(maxsize=256)
def _names(code: CodeType) -> list[str]:
    """The globals, attributes and modules that it names."""
    return sorted({name for own in source_text.with_nested(code) for name in own.co_names})


@lru_cache(maxsize=256)
def _imports(code: CodeType) -> set[str]:
    return {step.argval for step, _ in _steps(code) if step.opname == "IMPORT_NAME"}


def _steps(code: CodeType) -> Iterator[tuple[dis.Instruction, int]]:
    for own in source_text.with_nested(code):
        for step in dis.get_instructions(own):
            if step.positions and step.positions.lineno:
                yield step, step.positions.lineno


class _Pickler(pickle.Pickler):
    """Writes the state of any object at all, to be compared and never loaded."""

    def __init__(self, file: io.BytesIO, meet: Callable[[Any], None]) -> None:
        super().__init__(file)
        self._meet = meet

    def reducer_override(self, thing: Any) -> Any:
        return NotImplemented if thing is tuple else (tuple, (), self._state(thing))

    def _state(self, thing: Any) -> Any:
        if isinstance(thing, FunctionType | ModuleType | type):
            self._meet(thing)
            return id(thing)
        if source_text.is_library(type(thing).__module__) and hasattr(thing, "__wrapped__"):
            return thing.__wrapped__  # a cache, or compiled code: neither changes a result
        try:
            reduced = thing.__reduce_ex__(4)
        except Exception:  # a generator, say
            return repr(thing), gc.get_referents(thing)
        if isinstance(reduced, str):
            return reduced
        return reduced[:3], [list(items or ()) for items in reduced[3:5]]
