"""Compiles the loops over pairs with numba, on their first call, because numba is slow to load."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from partner_dynamics.fingerprint import fingerprint

_ANY_ORDER = {"reassoc", "contract"}  # sums may be reordered, as in NumPy's matrix products


def hot_loop(loop: Callable[..., None]) -> Callable[..., None]:
    """Decorates a loop so that it is compiled on its first call.

    The loop must call no other function. It takes floats and contiguous arrays, and writes its
    results into the last of those arrays.
    """
    compiled = None

    @wraps(loop)
    def call(*arguments: Any) -> None:
        nonlocal compiled
        if compiled is None:
            import numba

            from partner_dynamics.compiling import compile_checked

            types = numba.void(*map(numba.typeof, arguments))
            code = f"{fingerprint(__name__)} {types}"  # numba itself watches the loop's file
            compiled = compile_checked(loop, types, loop.__name__, code, fastmath=_ANY_ORDER)
        compiled(*arguments)

    return call
