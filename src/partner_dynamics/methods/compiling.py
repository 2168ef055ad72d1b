"""Compiling with a cache that is safe on shared, read-only and full file systems."""

import hashlib
import inspect
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding


def compile_cached(function: Callable[..., None], signature: Any, variant: str) -> Any:
    """Compile `function`, through a cache folder of its own for each variant and processor.

    numba numbers the entries of a folder without a lock, so two jobs that compile different
    variants at once could each be handed the other's code. With one entry a folder they cannot.

    Its symbols are unique only within the process that compiled them, so two cached variants could
    call each other's code. Hence the variant goes into the name, and all helpers must be inlined.
    """
    function.__qualname__ = f"{function.__name__}_{variant}"
    options = {"error_model": "numpy", "_nrt": False}
    shared = numba.config.CACHE_DIR
    try:
        numba.config.CACHE_DIR = str(_folder(function, variant))
        return numba.njit(signature, cache=True, **options)(function)
    except Exception:  # An unwritable or damaged cache only costs time. Real faults recur below.
        return numba.njit(signature, **options)(function)
    finally:
        numba.config.CACHE_DIR = shared


def _folder(function: Callable[..., None], variant: str) -> Path:
    source = Path(inspect.getfile(function))
    processor = (
        numba.config.CPU_NAME or binding.get_host_cpu_name(),
        numba.config.CPU_FEATURES,
        binding.get_host_cpu_features().flatten(),
    )
    key = repr((source.read_bytes(), processor, numba.__version__, sys.version))
    user = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    root = Path(numba.config.CACHE_DIR or user) / "partner-dynamics"
    folder = root / f"{variant}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"
    folder.mkdir(parents=True, exist_ok=True)
    if not os.access(folder, os.W_OK):  # numba would fall back on a folder that variants share
        raise PermissionError(folder)
    return folder
