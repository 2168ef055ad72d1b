"""Checks that a learner's methods change nothing that they can reach, besides the agent's values.

A learner's record (its traced arithmetic) cannot express such a change, and the effect may show
only after a million choices. So the change itself is detected, by pickling everything that the
methods name, before and after they run.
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

NO_DRAWS = "a learner cannot draw random numbers; `policy` only returns a probability"
_CONSTRUCTORS = ("__new__", "__init__", "__post_init__")


class Surroundings:
    """A snapshot of all that a learner can reach, keyed by (id of the holder, attribute name)."""

    def __init__(self, learner: Learner) -> None:
        self._learner, self._names = learner, set(METHODS)
        self._functions: list[FunctionType] = []
        self._holders: list[Any] = [*type(learner).__mro__]  # classes and modules
        self._states: dict[tuple[int, str], tuple[str, bytes]] = {}
        for name, content in attributes(learner).items():
            self._note(learner, name, content, f"self.{name}")
        count = -1
        while count < (count := len(self._states)):  # each pass may find code that names more
            for holder in self._holders:
                self._look_into(holder)

    def check_unchanged(self, method: str = "") -> None:
        now = Surroundings(self._learner)
        for key, (label, state) in self._states.items():
            if now._states.get(key, (label, state))[1] != state:
                raise InputError(
                    f"{self._line(key[1], method)}: it changes {label}, which is kept outside "
                    "the values; only what `start` makes anew for each agent can change, so make "
                    "it there"
                )
        self._states = now._states | self._states  # a method may have imported a module

    def _look_into(self, holder: Any) -> None:
        is_class = isinstance(holder, type)
        if source_text.is_library(holder.__module__ if is_class else holder.__name__):
            return
        namespace = vars(holder)
        unnamed = (
            {name for name in namespace if _is_always_watched(name, namespace[name])}
            if is_class
            else ()
        )
        for name in sorted(self._names.union(unnamed)):
            self._note(holder, name, namespace.get(name), f"{holder.__name__}.{name}")

    def _note(self, holder: Any, name: str, content: Any, label: str) -> None:
        if (id(holder), name) in self._states:
            return
        self._states[id(holder), name] = label, b""
        if content is not None:
            _Pickler(file := io.BytesIO(), self._meet).dump(content)
            self._states[id(holder), name] = label, file.getvalue()

    def _meet(self, item: Any) -> None:
        """Adds a function, class or module that turned up in pickling to those that are watched."""
        if not isinstance(item, FunctionType):
            candidates = item.__mro__ if isinstance(item, type) else [item]
            self._holders += [holder for holder in candidates if holder not in self._holders]
        elif item not in self._functions:
            self._functions.append(item)
            if not source_text.is_library(item.__globals__.get("__name__")):
                self._enter(item)
            elif hasattr(item, "__wrapped__"):
                self._note(item, "__wrapped__", item.__wrapped__, item.__name__)

    def _enter(self, function: FunctionType) -> None:
        """Notes a function's closure, defaults and globals, and refuses any use of `random`."""
        code, namespace = function.__code__, function.__globals__
        self._names.update(_names(code))
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # the cell is still empty
                self._note(cell, name, cell.cell_contents, name)
        function_state = function.__defaults__, function.__kwdefaults__, vars(function)
        label = f"a default or an attribute of {function.__name__}"
        self._note(function, function.__name__, function_state, label)
        for name in _names(code):
            content = namespace.get(name, sys.modules.get(name) if name in _imports(code) else None)
            origin = content.__name__ if isinstance(content, ModuleType) else _module_of(content)
            if "random" in [*origin.split("."), *name.split(".")]:
                # A generator made within a method changes no state, so it is caught by its name.
                raise InputError(f"{self._line(name)}: {NO_DRAWS}")
            self._note(namespace, name, content, name)
            for step in _CONSTRUCTORS if isinstance(content, type) else ():
                self._note(content, step, getattr(content, step, None), name)

    def _line(self, name: str, method: str = "") -> str:
        """Describes a line that mentions `name`, preferring an assignment, then one in `method`."""
        mentions = [
            (not step.opname.startswith("STORE"), function.__name__ != method, index, number)
            for index, function in enumerate(self._functions)
            if not source_text.is_library(function.__globals__.get("__name__"))
            for step, number in _steps(function.__code__)
            if step.argval == name
        ]
        *_, index, number = min(mentions, default=(0, None))
        function = self._functions[index]
        return source_text.describe(function.__code__, function.__globals__, number)


def _is_always_watched(name: str, content: Any) -> bool:
    """Returns whether a class attribute is watched even if no method names it.

    That holds for data, and for the special methods that operators call.
    """
    is_method = hasattr(type(content), "__get__")
    is_special = name.startswith("_") and name.endswith(("_", "_abc_impl"))  # includes caches
    return is_method and name not in _CONSTRUCTORS if is_special else not is_method


def _module_of(item: Any) -> str:
    return str(getattr(item, "__module__", ""))


@lru_cache(maxsize=256)
def _names(code: CodeType) -> list[str]:
    """Returns the names of the globals, attributes and modules that the code mentions."""
    return sorted({name for nested in source_text.with_nested(code) for name in nested.co_names})


@lru_cache(maxsize=256)
def _imports(code: CodeType) -> set[str]:
    return {step.argval for step, _ in _steps(code) if step.opname == "IMPORT_NAME"}


def _steps(code: CodeType) -> Iterator[tuple[dis.Instruction, int]]:
    for nested in source_text.with_nested(code):
        for step in dis.get_instructions(nested):
            if step.positions and step.positions.lineno:
                yield step, step.positions.lineno


class _Pickler(pickle.Pickler):
    """Serialises the state of any object at all. The bytes are only compared, and never loaded."""

    def __init__(self, file: io.BytesIO, meet: Callable[[Any], None]) -> None:
        super().__init__(file)
        self._meet = meet

    def reducer_override(self, item: Any) -> Any:
        return NotImplemented if item is tuple else (tuple, (), self._state(item))

    def _state(self, item: Any) -> Any:
        if isinstance(item, FunctionType | ModuleType | type):
            self._meet(item)
            return id(item)
        if source_text.is_library(type(item).__module__) and hasattr(item, "__wrapped__"):
            return item.__wrapped__  # skip a cache or compiled wrapper, which changes no result
        try:
            reduced = item.__reduce_ex__(4)
        except Exception:  # a generator, say
            return repr(item), gc.get_referents(item)
        if isinstance(reduced, str):
            return reduced
        return reduced[:3], [list(items or ()) for items in reduced[3:5]]
