"""Fingerprints of code, which ignore comments, docstrings, formatting and Python's version."""

import ast
import hashlib
import json
import os
from contextlib import suppress
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
_THIS_FILES_HASH = hashlib.sha256(Path(__file__).read_bytes()).digest()


def cache_folder(base: str = "") -> Path:
    xdg = os.environ.get("XDG_CACHE_HOME", "")  # the XDG standard says to ignore a relative path
    return Path(base or (xdg if os.path.isabs(xdg) else Path.home() / ".cache"), "partner-dynamics")


@cache
def fingerprint(*modules: str) -> str:
    """Returns a hash of these modules and of everything that they import from this package."""
    hashes: dict[str, str] = {}
    waiting = list(modules)
    while waiting:
        if (name := waiting.pop()) not in hashes and (parsed := _parse(name)):
            hashes[name], imports = parsed
            waiting += [name.rpartition(".")[0], *imports]
    return _hash(sorted(hashes.items()))


def _hash(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:16]


@cache
def _parse(module: str) -> tuple[str, list[str]] | None:
    """Returns a module's hash and the names that it imports, or None if it is not our module."""
    if module.partition(".")[0] != __package__:
        return None
    base = ROOT.joinpath(*module.split("."))
    path, package = base / "__init__.py", module
    if not path.is_file():
        path, package = base.with_suffix(".py"), module.rpartition(".")[0]
    if not path.is_file() or path.name not in {other.name for other in path.parent.iterdir()}:
        return None  # it names a class or a function, even if the file system ignores case
    source = path.read_bytes()
    # Cached on disk, since every job checks its code, and parsing takes longer than many jobs do.
    memo = f"syntax/{_hash((_THIS_FILES_HASH, package, hashlib.sha256(source).digest()))}"
    with suppress(OSError, ValueError, RuntimeError):  # RuntimeError: there is no home folder
        digest, imports = json.loads((cache_folder() / memo).read_bytes())
        return digest, imports
    parsed = _read(ast.parse(source, path), package)
    with suppress(OSError, RuntimeError):  # a truncated file is invalid JSON, so it is rewritten
        (cache_folder() / memo).parent.mkdir(parents=True, exist_ok=True)
        (cache_folder() / memo).write_text(json.dumps(parsed))
    return parsed


def _read(tree: ast.Module, package: str) -> tuple[str, list[str]]:
    """Returns the hash of a syntax tree without its inert nodes, and the names that it imports."""
    imports: list[str] = []

    def plain(node: Any) -> Any:
        if isinstance(node, list):
            return [plain(item) for item in node if not _is_inert(item)]
        if not isinstance(node, ast.AST):
            return node
        if isinstance(node, ast.Import):
            imports.extend(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = resolve_name("." * node.level + (node.module or ""), package)
            imports.extend([source, *(f"{source}.{alias.name}" for alias in node.names)])
        elif isinstance(node, ast.JoinedStr):  # some versions of Python add empty pieces
            node.values = [piece for piece in node.values if getattr(piece, "value", 0) != ""]
        # Empty fields are dropped, since later Pythons add fields that older syntax leaves empty.
        fields = ((name, plain(value)) for name, value in ast.iter_fields(node) if name != "kind")
        return type(node).__name__, [field for field in fields if field[1] not in (None, [])]

    return _hash(plain(tree)), imports


def _is_inert(node: Any) -> bool:
    """Whether a node is a docstring, a key's label, the version, or imports for type checking."""
    if isinstance(node, ast.Call):
        return getattr(node.func, "id", "") == "Label"
    if isinstance(node, ast.Assign):
        return ast.unparse(node.targets[0]) == "__version__"
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant)
    is_typing = isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING"
    return is_typing and not node.orelse
