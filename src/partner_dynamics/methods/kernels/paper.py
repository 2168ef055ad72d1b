"""The paper's model: one replicate's episodes, in order, with SIMD across neighbouring episodes.

An episode changes only its focal agent, so consecutive episodes commute until one of them picks an
agent that an earlier one has changed. The kernel gathers such a run (about √(N/2) episodes at
H = 2), plays it as a vector, writes it back and goes on. The result is that of playing one by one.

Each stage is a simple loop, which LLVM vectorises.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np
from numba import from_dtype, int32, types, uint64

from partner_dynamics.fingerprint import fingerprint
from partner_dynamics.methods.kernels.arithmetic import exp_ratio
from partner_dynamics.methods.kernels.compiling import VECTOR, compile_cached, inline
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array

BLOCK = 256  # episodes drawn at once
STREAMS = BLOCK // 2  # SFC64 generators; each 64-bit word serves two episodes
ONE = 2.0**31  # draws are integers below this; strategies are scaled by it, which is exact
SMALL_STEP = 0.25  # up to here the Padé approximant of exp is exact in double precision
HUGE_STEP = 700.0  # from here a step ends on 0 or 1; squaring further would overflow

_CODE = fingerprint(__name__)  # taken now: by the time it compiles, the files may have changed

Table = tuple[float, float, float, float]


def layout(rounds: int, certain: bool) -> np.dtype:
    """One record holds all scratch arrays: fixed offsets tell LLVM that none overlap.

    `draws` has three rows a round (new partner, own action, partner's action), one for the focal
    agent, and, unless the rule is `certain`, one for each decision to stay.
    """
    rows = 3 * rounds + 1 + (0 if certain else rounds - 1)
    width = BLOCK + 16  # runs are padded to whole vectors
    fields = {
        "words": np.dtype(("u8", (rows, width // 2))),
        "generators": np.dtype(("u8", (4, width // 2))),
        "focal": np.dtype(("u4", width)),
        "candidates": np.dtype(("u4", (rounds, width))),
        "x": np.dtype(("f8", width)),
        "y": np.dtype(("f8", (rounds, width))),
        "up": np.dtype(("f8", width)),
        "down": np.dtype(("f8", width)),
    }
    ends = np.cumsum([field.itemsize for field in fields.values()])
    return np.dtype(
        {
            "names": ["draws", *fields],  # the same bytes as `words`
            "formats": [np.dtype(("i4", (rows, width))), *fields.values()],
            "offsets": [0, 0, *ends[:-1].tolist()],
        }
    )


@inline
def _draw(s: Any, agents: int) -> None:
    """Fill the block with draws, and turn some of them into agents."""
    for lane in range(STREAMS):
        g = s.generators
        a, b, c, count = g[0, lane], g[1, lane], g[2, lane], g[3, lane]
        for row in range(s.words.shape[0]):
            word = a + b + count
            a, b = b ^ (b >> uint64(11)), c + (c << uint64(3))
            c = ((c << uint64(24)) | (c >> uint64(40))) + word
            count += uint64(1)
            s.words[row, lane] = word & uint64(0x7FFFFFFF_7FFFFFFF)
        g[0, lane], g[1, lane], g[2, lane], g[3, lane] = a, b, c, count
    rounds, last = s.y.shape[0], int32(agents - 1)
    for e in range(BLOCK):
        focal = int32(s.draws[3 * rounds, e] * (agents / ONE))
        s.focal[e] = focal
        for h in range(rounds):
            other = int32(s.draws[3 * h, e] * (last / ONE))
            s.candidates[h, e] = last if other == focal else other


@inline
def _gather(s: Any, bits: Any, start: int, stop: int) -> int:
    """Collect episodes up to the first that needs a pending agent. Returns their number."""
    size = uint64(0)
    for e in range(start, stop):
        focal = s.focal[e]
        pending = bits[focal]
        s.x[size] = np.int64(pending).view(np.float64)
        for h in range(s.y.shape[0]):
            y = bits[s.candidates[h, e]]
            s.y[h, size] = np.int64(y).view(np.float64)
            pending |= y
        if pending < 0:
            break
        bits[focal] = -1  # a set sign bit marks the agent as pending
        size += uint64(1)
    return size


@inline
def _pick(table: Any, own: bool, other: bool) -> Any:
    cc, cd, dc, dd = table
    after_c = cc if other else cd
    after_d = dc if other else dd
    return after_c if own else after_d


@inline
def _shift(x: float, up: float, down: float) -> float:
    """Multiply the odds of x by up / down: z += step without logarithms. 0 and 1 stay put."""
    odds = x * up
    return ONE * odds / (odds + (ONE - x) * down)


@inline
def _learn(s: Any, size: int, halvings: int) -> None:
    """Move each focal agent by the step in `up`, doubled `halvings` times."""
    if halvings == 0:
        for i in range(size):
            up, down = exp_ratio(s.up[i])
            s.x[i] = _shift(s.x[i], up, down)
        return
    for i in range(size):
        s.up[i], s.down[i] = exp_ratio(min(max(s.up[i], -SMALL_STEP), SMALL_STEP))
    for _ in range(halvings):
        for i in range(size):
            s.up[i] *= s.up[i]
            s.down[i] *= s.down[i]
    for i in range(size):
        s.x[i] = _shift(s.x[i], s.up[i], s.down[i])


@cache
def _compiled(rounds: int, certain: tuple[bool, ...]) -> Callable[..., None]:
    """The kernel for one H, and for one deterministic rule or (if empty) for all others."""
    is_certain = bool(certain)
    stays = certain or (False,) * 4

    def advance(
        x: Any, scratch: Any, begin: int, end: int,
        stay: Table, payoffs: Table, baseline: float, halvings: int,
    ) -> None:  # fmt: skip
        s, bits = scratch[0], x.view(np.int64)
        while begin < end:
            start = uint64(begin % BLOCK)
            if start == 0:
                _draw(s, len(x))
            size = _gather(s, bits, start, uint64(min(BLOCK, int(start) + end - begin)))
            padded = (size + uint64(VECTOR - 1)) & uint64(0x1000 - VECTOR)
            for i in range(padded):
                e, y = start + i, s.y[0, i]
                score, step = -0.0, -0.0  # adding to −0 costs nothing
                for h in range(rounds):
                    own, other = s.draws[3 * h + 1, e] < s.x[i], s.draws[3 * h + 2, e] < y
                    score += (ONE if own else 0.0) - s.x[i]
                    step += _pick(payoffs, own, other) * score
                    if h + 1 < rounds:
                        if is_certain:
                            kept = _pick(stays, own, other)
                        else:
                            kept = s.draws[3 * rounds + 1 + h, e] < _pick(stay, own, other)
                        new = s.y[h + 1, i]
                        y = y if kept else new
                s.up[i] = step - baseline * score
            _learn(s, padded, halvings)
            for i in range(size):
                x[s.focal[start + i]] = s.x[i]
            begin += int(size)

    table = types.UniTuple(types.float64, 4)
    record = from_dtype(layout(rounds, is_certain))
    signature = types.void(
        types.float64[::1], record[::1], types.int64, types.int64,
        table, table, types.float64, types.int64,
    )  # fmt: skip
    variant = f"H{rounds}_" + "".join(str(int(stay)) for stay in certain)
    return compile_cached(advance, signature, variant, _CODE)


class Kernel:
    """A population and its random streams."""

    def __init__(self, model: ModelSpec, x: Array, streams: Any) -> None:
        """`streams` holds the words a, b and c of each SFC64 generator."""
        is_certain = set(model.rule) <= {0, 1}
        self._variant = model.rounds, tuple(map(bool, model.rule)) if is_certain else ()
        self._x = np.abs(x) * ONE  # −0 would read as pending
        self._scratch = np.zeros(1, layout(model.rounds, is_certain))
        self._scratch["generators"][0, :3, :STREAMS] = streams
        largest = min(max(model.largest_step, SMALL_STEP), HUGE_STEP)
        halvings = math.ceil(math.log2(largest / SMALL_STEP))
        scale = 2 * model.learning_rate / 2**halvings / ONE
        self._constants = (
            tuple(stay * ONE for stay in model.rule),
            tuple(payoff * scale for payoff in model.game.payoffs),
            model.baseline * scale,
            halvings,
        )
        self.episodes = 0

    @property
    def strategies(self) -> Array:
        return self._x / ONE

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return {}

    @property
    def values(self) -> dict[str, Array]:
        """None but the strategies."""
        return {}

    def state(self) -> dict[str, np.ndarray]:
        return {"x": self._x, "scratch": self._scratch.view("u1"), "at": np.array(self.episodes)}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self._x[:], self._scratch.view("u1")[:] = state["x"], state["scratch"]
        self.episodes = int(state["at"])

    def play_until(self, episodes: int) -> None:
        advance = _compiled(*self._variant)
        advance(self._x, self._scratch, self.episodes, episodes, *self._constants)
        self.episodes = episodes
