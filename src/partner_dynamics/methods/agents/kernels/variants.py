"""Compiles the episode loop for a model's matching, learners and features."""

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

# The fingerprint covers the kernels and the code that lays out their arrays. It is taken at import,
# because the files may have changed by the time that a kernel is compiled.
_CODE = fingerprint("partner_dynamics.methods.agents.population")

_loop: Callable[..., int]


def _play(arrays: Any, setup: Any, episodes: int) -> int:
    return _loop(arrays, setup, episodes)  # noqa: F821


@cache
def compiled(variant: KernelVariant, types: Any) -> Any:
    loop = paired.loop(variant) if variant.is_paired else focal.loop(variant)
    features = [name for name, value in variant._asdict().items() if value is True]
    learners = hashlib.sha256(
        repr([learner.code for learner in variant.learners]).encode()
    ).hexdigest()[:16]
    label = "_".join([loop.__name__, learners, *features])
    if variant.has_turnover:
        loop = replacement.admitting(variant, loop)
    # numba's cache key includes a closure's contents, which differ between processes, but not
    # globals. So the loop is passed as a global.
    play = FunctionType(_play.__code__, {"__name__": __name__, "_loop": inline(loop)})
    return compile_cached(play, numba.int64(*types, numba.int64), label, _CODE)
