"""Parses `learner`: a built-in learner's name, a file that defines one, or (in Python) a class.

A user's own learner is returned as its record, which is the traced arithmetic of the class.
"""

import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import is_dataclass, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from partner_dynamics.errors import InputError, warn
from partner_dynamics.inputs import values
from partner_dynamics.keys import LEARNER_READABLE_KEYS
from partner_dynamics.learners import LEARNERS, record_of
from partner_dynamics.learners.interface import METHODS, Learner, learner_parameters
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.learners.tracing.equivalence import RecordCheck
from partner_dynamics.learners.tracing.tracer import failing_line, trace
from partner_dynamics.model.model_spec import ModelSpec

BUILT_IN = values.OneOf("learner", tuple(LEARNERS))
_EXAMPLE = "{file: mine.py, name: Mine}"
_MODULE = "own_learners"  # the `__name__` under which a file runs


class LearnerFile(NamedTuple):
    file: str
    name: str  # may be empty if the file defines only one learner

    def __str__(self) -> str:
        return f"{self.file}:{self.name}" if self.name else self.file


def learner(value: Any, read: Callable[[LearnerFile], LearnerRecord]) -> str | LearnerRecord:
    if isinstance(value, LearnerRecord):
        return value
    if isinstance(value, Mapping):
        return _in_file(value, read)
    if isinstance(value, Learner | type):
        return _traced_record(value, (value if isinstance(value, type) else type(value)).__name__)
    if values.is_list(value):
        raise InputError(
            f"{values.show(value)} is several learners; mix them in one population with "
            "`groups`, or compare them with a model for each, or with a list in a study"
        )
    if value is None:
        raise InputError("None is no learner; write 'none' for a fixed strategy")
    if not isinstance(value, str):
        raise InputError(f"{values.show(value)} is no learner; write a subclass of Learner")
    if ".py" in value:
        raise InputError(f"{values.show(value)} names a file; write it like {_EXAMPLE}")
    return BUILT_IN(value)


def _in_file(
    value: Mapping[Any, Any], read: Callable[[LearnerFile], LearnerRecord]
) -> LearnerRecord:
    """Reads a learner given as {file: ..., name: ...}. Other keys override its parameters."""
    numbers = dict(value)
    file, name = numbers.pop("file", ""), numbers.pop("name", "")
    if not (isinstance(file, str | Path) and file and isinstance(name, str)):
        raise InputError(f"{values.show(value)} is not allowed; write it like {_EXAMPLE}")
    spec = read(LearnerFile(str(file), name))
    if numbers and spec.has_constructor:
        raise InputError(
            f"{next(iter(numbers))}: it would not pass through the __init__ of {spec.name}; put "
            "the numbers in the body of the class, or make objects of it in the file and name those"
        )
    for key in (key for key in numbers if key not in spec.numbers):
        if key in LEARNER_READABLE_KEYS:
            raise InputError(f"{key}: it is a key of the model; set it beside `learner`")
        hint = values.nearest(key, spec.numbers) if spec.numbers else "it has no parameters"
        raise InputError(f"{key}: {spec.name} reads no such number; {hint}")
    return spec.with_numbers({k: values.under(k, values.NUMBER, v) for k, v in numbers.items()})


def _traced_record(
    candidate: Any, name: str, imports: Callable[[], Any] = nullcontext
) -> LearnerRecord:
    """Checks the user's learner class or instance, and traces it into a record."""
    kind = candidate if isinstance(candidate, type) else type(candidate)
    if not issubclass(kind, Learner):
        raise InputError(f"{name} is no learner; make it a subclass of partner_dynamics.Learner")
    if missing := [method for method in METHODS if method in kind.__abstractmethods__]:
        raise InputError(f"{name} lacks the method {' and '.join(missing)}")
    if name in LEARNERS:
        raise InputError(f"{name} is the name of a built-in learner; rename yours")
    with _mistakes_in(name):
        instance = candidate() if isinstance(candidate, type) else candidate
    for key, number in learner_parameters(instance).items():
        if key in LEARNER_READABLE_KEYS:
            raise InputError(f"{name} sets {key}, which is the model's; set it there")
        if key in LearnerFile._fields:
            raise InputError(f"{name} has a number called {key}; rename it")
        values.under(f"{name}: {key}", values.NUMBER, number)
    traced = values.under(name, lambda checked: trace(checked, name), instance)
    spec = traced.spec
    if not spec.learns:
        raise InputError(f"{name}: `learn` changes none of its values ({', '.join(spec.values)})")
    for file in traced.lost:
        warn(
            f"{name}: {file} has changed since Python read it, so the earlier code runs, and its "
            "text is not stored; reload the module, or start Python again"
        )
    is_plain = is_dataclass(kind) and not hasattr(kind, "__post_init__")
    has_constructor = not (is_plain or kind.__init__ is Learner.__init__)
    return replace(
        spec, has_constructor=has_constructor, check=RecordCheck(instance, traced, imports)
    )


def check_record(member: ModelSpec) -> None:
    """Refuses a user's own learner if its record and its class disagree in this model."""
    learner = record_of(member.learner)
    if learner.check:
        returns = np.unique([0, *member.rewards, *np.concatenate(member.returns)])
        numbers = {name: getattr(member, name) for name in LEARNER_READABLE_KEYS}
        values.under(f"learner {learner}", partial(learner.check.run, learner, numbers), returns)


def read_learner(source: LearnerFile, folder: Path) -> LearnerRecord:
    """Executes the file, and returns the record of the learner that `source` names."""
    path = (folder / Path(source.file).expanduser()).absolute()
    try:
        text = path.read_bytes()
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot read '{source.file}' in '{folder}': {cause}") from None
    with _as_module(path) as module:
        with _mistakes_in(source.file):
            exec(compile(text, path, "exec"), vars(module))
        name = source.name or _only_learner(module, source.file)
        if name not in vars(module):
            names = _learners_in(module)
            hint = values.nearest(name, names) if names else "it has no subclass of Learner"
            raise InputError(f"'{source.file}' has no learner {name!r}; {hint}")
        return _traced_record(getattr(module, name), name, partial(_as_module, path))


def _learners_in(module: ModuleType) -> list[str]:
    def is_learner(candidate: Any) -> bool:
        kind = candidate if isinstance(candidate, type) else type(candidate)
        return issubclass(kind, Learner) and not kind.__abstractmethods__

    return [name for name, candidate in vars(module).items() if is_learner(candidate)]


def _only_learner(module: ModuleType, file: str) -> str:
    if len(names := _learners_in(module)) == 1:
        return names[0]
    if not names:
        raise InputError(f"'{file}' has no subclass of Learner with {', '.join(METHODS)}")
    raise InputError(f"'{file}' has several learners; give one of {', '.join(names)} as `name`")


@contextmanager
def _as_module(path: Path) -> Iterator[ModuleType]:
    """Yields an empty module in which to run the file, and lets it import files beside it.

    Those imports are removed from `sys.modules` afterwards, so that later edits take effect.
    """
    module, before, folder = ModuleType(_MODULE), set(sys.modules), path.parent
    module.__file__, writes = str(path), sys.dont_write_bytecode
    sys.modules.setdefault(_MODULE, module)
    sys.path.insert(0, str(folder))
    # Cached bytecode is validated by size and time in whole seconds, so it could hide an edit.
    sys.dont_write_bytecode = True
    try:
        yield module
    finally:
        sys.dont_write_bytecode = writes
        with suppress(ValueError):
            sys.path.remove(str(folder))
        for name in set(sys.modules) - before:
            top = folder / name.partition(".")[0]
            if name == _MODULE or top.is_dir() or top.with_suffix(".py").is_file():
                del sys.modules[name]


@contextmanager
def _mistakes_in(origin: str) -> Iterator[None]:
    """Turns an exception in the user's code into an `InputError` that gives its location."""
    try:
        yield
    except SyntaxError as error:
        file = Path(error.filename or origin).name
        problem = f", line {error.lineno}: {error.msg}" if error.lineno else ": save it as UTF-8"
        raise InputError(file + problem) from None
    except (Exception, SystemExit) as error:
        where = failing_line(error) or origin
        raise InputError(f"{where}: {type(error).__name__}: {error}") from None


def summary(spec: LearnerRecord) -> str:
    return f"the learner {spec.name}, which keeps {', '.join(spec.values)} (code {spec.code})"
