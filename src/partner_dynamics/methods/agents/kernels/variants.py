"""The episode loop of a model's matching, compiled for each kind of model."""

import hashlib
from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any

import numba

from partner_dynamics.compiling import compile_cached, inline
from partner_dynamics.fingerprint import fingerprint
from partner_dynamics.methods.agents.kernels import focal, paired, replacement
from partner_dynamics.methods.agents.kernels.arrays import KernelVariant

# Of all that lays out the arrays too. Taken now: by the time it compiles, the files may change.
_CODE = fingerprint("partner_dynamics.methods.agents.population")

_loop: Callable[..., int]


def _play(arrays: Any, setup: Any, episodes: int) -> int:
    return _loop(arrays, setup, episodes)  # noqa: F821


@cache
def compiled(kind: KernelVariant, types: Any) -> Any:
    loop = paired.loop(kind) if kind.is_paired else focal.loop(kind)
    features = [name for name, value in kind._asdict().items() if value is True]
    learners = hashlib.sha256(repr([own.code for own in kind.learners]).encode()).hexdigest()[:16]
    variant = "_".join([loop.__name__, learners, *features])
    if kind.has_turnover:
        loop = replacement.admitting(kind, loop)
    # numba's cache goes by a closure's contents, which differ in each process, but not by globals.
    play = FunctionType(_play.__code__, {"__name__": __name__, "_loop": inline(loop)})
    return compile_cached(play, numba.int64(*types, numba.int64), variant, _CODE)
