"""Compiling with a cache that is safe on shared, read-only and full file systems."""

import hashlib
import logging
import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

from partner_dynamics.fingerprint import cache_folder

# The number of doubles in one of the processor's vector registers.
VECTOR = 8 if "+avx512f" in binding.get_host_cpu_features().flatten() else 4
inline = numba.njit(inline="always")  # leaves no symbol of its own: see compile_checked
# Like `inline`, but LLVM does the inlining, which for a long function is far quicker than numba's.
late_inline = numba.njit(
    forceinline=True,
    error_model="numpy",
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
)
_log = logging.getLogger(__name__)
_compiling = threading.Lock()  # numba takes the cache's folder from a global setting


def compile_cached(function: Callable[..., Any], signature: Any, variant: str, code: str) -> Any:
    """Compiles like `compile_checked`, but returns the entry point that skips numba's dispatch.

    Checking the types of a kernel's arguments would often take longer than the call itself.
    """
    return compile_checked(function, signature, variant, code).get_overload(signature)


def compile_checked(
    function: Callable[..., Any], signature: Any, variant: str, code: str, **options: Any
) -> Any:
    """Compiles `function`, with a separate cache folder for each variant, code and processor.

    The result checks the types of its arguments. numba numbers the entries of a cache folder
    without a lock, so two jobs that compile different variants at once could each be handed the
    other's code. One entry per folder prevents that. numba also notices edits only in the
    function's own file, so `code` is the fingerprint of everything that the function uses.

    numba's symbols are unique only within the process that compiled them, so two cached variants
    could call each other's code. Hence the variant goes into the function's name, and all helpers
    must be inlined.
    """
    function.__qualname__ = f"{function.__name__}_{variant}"
    with _compiling:
        shared = numba.config.CACHE_DIR
        try:
            with suppress(Exception):  # on any failure, compile again below without a cache
                folder = _folder(shared, variant, code)
                if not _seal(folder).exists():  # damaged machine code would load, and then crash
                    _log.info("Compiling this kind of model, which takes a few seconds once.")
                    for path in folder.rglob("*.nb[ic]"):
                        path.unlink(missing_ok=True)
                numba.config.CACHE_DIR = str(folder)
                compiled = _compile(function, signature, cache=True, **options)
                with suppress(OSError):
                    _seal(folder).touch()
                return compiled
            return _compile(function, signature, cache=False, **options)
        finally:
            numba.config.CACHE_DIR = shared


def _seal(folder: Path) -> Path:
    """Returns the path of the empty file that marks the cache as intact, named by its hash."""
    contents = b"".join(path.read_bytes() for path in sorted(folder.rglob("*.nb[ic]")))
    return folder / f"{hashlib.sha256(contents).hexdigest()[:16]}.sound"


def _compile(function: Callable[..., Any], signature: Any, **options: Any) -> Any:
    options |= {"error_model": "numpy", "_nrt": False, "nogil": True}
    return numba.njit(signature, **options)(function)


def _folder(shared: str, variant: str, code: str) -> Path:
    """Creates and returns the cache folder, under `shared` if the user has set numba's folder."""
    processor = (
        numba.config.CPU_NAME or binding.get_host_cpu_name(),
        numba.config.CPU_FEATURES,
        binding.get_host_cpu_features().flatten(),
    )
    key = repr((code, processor, numba.__version__, sys.version))
    folder = cache_folder(shared) / f"{variant}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):  # numba would fall back on a folder that variants share
        raise PermissionError(folder)
    return folder
