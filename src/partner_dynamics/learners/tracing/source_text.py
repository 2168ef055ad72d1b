"""The text of a learner's code as it ran, which its file may no longer hold."""

import ast
import linecache
import site
import sys
import sysconfig
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

_REMEMBERED = "__learner_source__"  # among a module's globals
_INSTALLED = tuple({sysconfig.get_path("stdlib"), *site.getsitepackages(), site.USER_SITE or "\0"})
_hers = {"__main__"}  # packages that define a learner, wherever they are installed


def is_library(module: str | None) -> bool:
    package = (module or "").partition(".")[0]
    if package == "partner_dynamics":
        return True
    if package in _hers or package not in sys.modules:
        return False
    file = vars(sys.modules[package]).get("__file__")
    return file.startswith(_INSTALLED) if file else package in sys.stdlib_module_names


def remember(kind: type) -> None:
    """Keeps the text of a class's file, if that file is being run just now."""
    if kind.__module__ != "builtins":  # as it is after a bare `exec`
        _hers.add(kind.__module__.partition(".")[0])
    for function in vars(kind).values() if "<locals>" not in kind.__qualname__ else ():
        space = function.__globals__ if type(function) is FunctionType else {}
        if space.get("__name__") == kind.__module__:
            file = function.__code__.co_filename
            space.setdefault(_REMEMBERED, {})[file] = _present(file)
            return


def text_of(code: CodeType, space: dict[str, Any]) -> str | None:
    """The text that compiles to this code, whose globals are `space`. None if it is lost."""
    file = code.co_filename
    if _is_cell(file):
        return "".join(linecache.getlines(file))
    remembered = space.get(_REMEMBERED, {}).get(file)
    if not (text := remembered or _present(file)):
        return ""
    codes, constants = _compiled(text, file)
    named = [] if remembered else [name for name in code.co_names if name in constants]
    is_same = code in codes and all(
        repr(space.get(name)) == repr(constants[name]) for name in named
    )
    return text if is_same else None


def describe(code: CodeType, space: dict[str, Any], number: int | None) -> str:
    """A line's place, and its text."""
    number, file = number or code.co_firstlineno, code.co_filename
    line = "".join((text_of(code, space) or "").split("\n")[number - 1 : number]).strip()
    place = f"line {number}" if _is_cell(file) else f"{Path(file).name}, line {number}"
    return f"{place} (`{line:.100}`)" if line else place


def with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_nested(constant)


def _is_cell(file: str) -> bool:
    return file.startswith("<") or Path(file).parent.name.startswith("ipykernel")


def _present(file: str) -> str:
    linecache.checkcache(file)
    return "".join(linecache.getlines(file))


@lru_cache(maxsize=32)
def _compiled(text: str, file: str) -> tuple[set[CodeType], dict[str, Any]]:
    """A text's functions, and the constants that it sets once, as in SCALE = 2."""
    try:
        with warnings.catch_warnings(action="ignore"):  # they were given when it ran
            tree = ast.parse(text)
            codes = set(with_nested(compile(tree, file, "exec", dont_inherit=True)))
    except (SyntaxError, ValueError):
        return set(), {}
    names = (node for node in ast.walk(tree) if isinstance(node, ast.Name))
    stores = Counter(node.id for node in names if isinstance(node.ctx, ast.Store))
    constants = {}
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)], value) if stores[name] == 1:
                with suppress(ValueError, TypeError):
                    constants[name] = ast.literal_eval(value)
    return codes, constants
