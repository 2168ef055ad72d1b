"""Finds the source text of a learner's code as it ran, even if its file has been edited since."""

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

_REMEMBERED = "__learner_source__"  # the module global that holds the remembered texts
_INSTALLED = tuple({sysconfig.get_path("stdlib"), *site.getsitepackages(), site.USER_SITE or "\0"})
_user_packages = {"__main__"}  # packages that define a learner, wherever they are installed


def is_library(module: str | None) -> bool:
    """Returns whether a module is this package or an installed one that defines no learner."""
    package = (module or "").partition(".")[0]
    if package == "partner_dynamics":
        return True
    if package in _user_packages or package not in sys.modules:
        return False
    file = vars(sys.modules[package]).get("__file__")
    return file.startswith(_INSTALLED) if file else package in sys.stdlib_module_names


def remember(cls: type) -> None:
    """Notes a class's package as the user's, and keeps its file's text if that is being run now."""
    if cls.__module__ != "builtins":  # as it is after a bare `exec`
        _user_packages.add(cls.__module__.partition(".")[0])
    for function in vars(cls).values() if "<locals>" not in cls.__qualname__ else ():
        namespace = function.__globals__ if type(function) is FunctionType else {}
        if namespace.get("__name__") == cls.__module__:
            file = function.__code__.co_filename
            namespace.setdefault(_REMEMBERED, {})[file] = _current_text(file)
            return


def text_of(code: CodeType, namespace: dict[str, Any]) -> str | None:
    """Returns the source text of `code`, whose globals are `namespace`, or None if it is lost."""
    file = code.co_filename
    if _is_cell(file):
        return "".join(linecache.getlines(file))
    remembered = namespace.get(_REMEMBERED, {}).get(file)
    if not (text := remembered or _current_text(file)):
        return ""
    codes, constants = _compiled(text, file)
    named = [] if remembered else [name for name in code.co_names if name in constants]
    is_same = code in codes and all(
        repr(namespace.get(name)) == repr(constants[name]) for name in named
    )
    return text if is_same else None


def describe(code: CodeType, namespace: dict[str, Any], number: int | None) -> str:
    """Returns the location and the text of a source line, for use in a message."""
    number, file = number or code.co_firstlineno, code.co_filename
    line = "".join((text_of(code, namespace) or "").split("\n")[number - 1 : number]).strip()
    location = f"line {number}" if _is_cell(file) else f"{Path(file).name}, line {number}"
    return f"{location} (`{line:.100}`)" if line else location


def with_nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_nested(constant)


def _is_cell(file: str) -> bool:
    return file.startswith("<") or Path(file).parent.name.startswith("ipykernel")


def _current_text(file: str) -> str:
    linecache.checkcache(file)
    return "".join(linecache.getlines(file))


@lru_cache(maxsize=32)
def _compiled(text: str, file: str) -> tuple[set[CodeType], dict[str, Any]]:
    """Returns a text's code objects, and the constants that it assigns once, as in SCALE = 2."""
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
