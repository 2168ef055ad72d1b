"""Fingerprints of code, so that an edit reruns exactly what it can affect."""

import hashlib
import re
from functools import cache
from pathlib import Path

ROOT = Path(__file__).parents[1]

_IMPORT = re.compile(r"^\s*from (partner_dynamics[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def fingerprint(module: str, *assets: str) -> str:
    """A hash of a module, of the package's modules that it imports, and of these data files."""
    files = sorted(sources(module)) + [ROOT / "partner_dynamics" / asset for asset in assets]
    # Read as text, so that a checkout's line endings do not count.
    return hashlib.sha256("\0".join(map(_text, files)).encode()).hexdigest()[:16]


def sources(module: str) -> set[Path]:
    found: set[Path] = set()
    waiting = [module]
    while waiting:
        path = ROOT / (waiting.pop().replace(".", "/") + ".py")
        if path not in found and path.is_file():
            found.add(path)
            for parent, names in _IMPORT.findall(_text(path)):
                waiting += [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
    return found


@cache
def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
