"""A fast kernel for the paper's model, which plays consecutive episodes of a replicate with SIMD.

An episode changes only its focal agent, so consecutive episodes commute until one of them picks an
agent that an earlier one has changed. The kernel gathers such a run (about √(N/2) episodes at H =
2), plays it as a vector, writes it back and goes on. The result is the same as if the episodes were
played one by one. Each step is a simple loop, which LLVM vectorises.
"""

import math
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from itertools import accumulate
from typing import Any

import numpy as np
from numba import from_dtype, int32, types, uint64

from partner_dynamics.compiling import VECTOR, compile_cached, inline
from partner_dynamics.fingerprint import fingerprint
from partner_dynamics.methods.agents.kernels.arithmetic import exp_ratio
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

BLOCK = 256  # episodes drawn at once
STREAMS = BLOCK // 2  # SFC64 generators; each 64-bit word serves two episodes
SCALE = 2.0**31  # draws are integers below this; strategies are scaled by it, which is exact
SMALL_STEP = 0.25  # up to here the Padé approximant of exp is exact in double precision
EPOCH = 2**18  # episodes whose newcomers are drawn at once
HUGE_STEP = 700.0  # a larger step takes x to 0 or 1 anyway, and its exponential would overflow

STRANGER, OWN_ACTION, OTHER_ACTION = range(3)  # the offsets of a round's rows in `draws`

_CODE = fingerprint(__name__)  # taken at import, as the files may change before it is compiled

Table = tuple[float, float, float, float]


@cache
def _layout(rounds: int, certain: bool) -> np.dtype:
    """Returns one structured dtype for all scratch arrays; fixed offsets tell LLVM none overlap.

    `draws` has three rows a round (new partner, own action, partner's action), one for the focal
    agent, and, unless the rule is deterministic (`certain`), one for each decision to stay.
    """
    rows = 3 * rounds + 1 + (0 if certain else rounds - 1)
    width = BLOCK + 16  # runs are padded to whole vectors
    fields = {
        "words": np.dtype(("u8", (rows, width // 2))),
        "generators": np.dtype(("u8", (4, width // 2))),
        "focal": np.dtype(("u4", width)),
        "candidates": np.dtype(("u4", (rounds, width))),  # the new partner, if one is needed
        "x": np.dtype(("f8", width)),  # the focal agent's strategy
        "y": np.dtype(("f8", (rounds, width))),  # the strategy of each round's candidate
        "up": np.dtype(("f8", width)),  # exp(step) = up / down
        "down": np.dtype(("f8", width)),
    }
    sizes = [field.itemsize for field in fields.values()]
    offsets = dict(zip(fields, accumulate(sizes, initial=0), strict=False))
    return np.dtype(
        {
            "names": ["draws", "steps", *fields],  # the same bytes as `words`, and as `up`
            "formats": [np.dtype(("i4", (rows, width))), fields["up"], *fields.values()],
            "offsets": [offsets["words"], offsets["up"], *offsets.values()],
        }
    )


@inline
def _draw(block: Any, agents: int) -> None:
    """Fills the block with random draws, and picks its focal agents and candidate partners."""
    state = block.generators
    for lane in range(STREAMS):  # a, b and c are the usual names of SFC64's state
        a, b, c, count = state[0, lane], state[1, lane], state[2, lane], state[3, lane]
        for row in range(block.words.shape[0]):
            word = a + b + count
            a, b = b ^ (b >> uint64(11)), c + (c << uint64(3))
            c = ((c << uint64(24)) | (c >> uint64(40))) + word
            count += uint64(1)
            block.words[row, lane] = word & uint64(0x7FFFFFFF_7FFFFFFF)
        state[0, lane], state[1, lane], state[2, lane], state[3, lane] = a, b, c, count
    rounds, last = block.y.shape[0], int32(agents - 1)
    for episode in range(BLOCK):
        focal = int32(block.draws[3 * rounds, episode] * (agents / SCALE))
        block.focal[episode] = focal
        for h in range(rounds):
            other = int32(block.draws[3 * h + STRANGER, episode] * (last / SCALE))
            block.candidates[h, episode] = last if other == focal else other


@inline
def _gather(block: Any, bits: Any, start: int, stop: int) -> int:
    """Collects the strategies for a run of independent episodes, and returns its length.

    The run ends before the first episode that needs a pending agent, which is the focal agent of an
    earlier episode of the run. `bits` is the array of strategies, viewed as integers.
    """
    size = uint64(0)
    for episode in range(start, stop):
        focal = block.focal[episode]
        pending = bits[focal]
        block.x[size] = np.int64(pending).view(np.float64)
        for h in range(block.y.shape[0]):
            y = bits[block.candidates[h, episode]]
            block.y[h, size] = np.int64(y).view(np.float64)
            pending |= y
        if pending < 0:
            break
        bits[focal] = -1  # a set sign bit marks the agent as pending
        size += uint64(1)
    return size


@inline
def _by_outcome(table: Any, own: bool, other: bool) -> Any:
    cc, cd, dc, dd = table
    after_c = cc if other else cd
    after_d = dc if other else dd
    return after_c if own else after_d


@inline
def _shift(x: float, up: float, down: float) -> float:
    """Multiplies the odds of x by up / down: z += step without logarithms. 0 and 1 stay fixed."""
    odds = x * up
    return SCALE * odds / (odds + (SCALE - x) * down)


@inline
def _learn(block: Any, size: int, halvings: int) -> None:
    """Adds step·2^halvings to each focal agent's logit, by squaring exp(step) repeatedly."""
    if halvings == 0:
        for i in range(size):
            up, down = exp_ratio(block.steps[i])
            block.x[i] = _shift(block.x[i], up, down)
        return
    for i in range(size):
        block.up[i], block.down[i] = exp_ratio(min(max(block.steps[i], -SMALL_STEP), SMALL_STEP))
    for _ in range(halvings):
        for i in range(size):
            block.up[i] *= block.up[i]
            block.down[i] *= block.down[i]
    for i in range(size):
        block.x[i] = _shift(block.x[i], block.up[i], block.down[i])


@cache
def _compiled(rounds: int, certain: tuple[bool, ...]) -> Callable[..., None]:
    """Returns the kernel for H rounds and the deterministic rule `certain`.

    If `certain` is empty, the kernel serves every stochastic rule.
    """
    is_deterministic = bool(certain)
    stays = certain or (False,) * 4

    def advance(
        x: Any, scratch: Any, begin: int, end: int, due: Any, newcomers: Any,
        stay: Table, payoffs: Table, baseline: float, halvings: int,
    ) -> None:  # fmt: skip
        block, bits, entered = scratch[0], x.view(np.int64), 0
        while begin < end:
            start = uint64(begin % BLOCK)
            if start == 0:
                _draw(block, len(x))
            size = _gather(block, bits, start, uint64(min(BLOCK, int(start) + end - begin)))
            padded = (size + uint64(VECTOR - 1)) & uint64(0x1000 - VECTOR)  # rounds up
            for i in range(padded):
                episode, y = start + i, block.y[0, i]
                score, step = -0.0, -0.0  # adding to −0 costs nothing
                for h in range(rounds):
                    own = block.draws[3 * h + OWN_ACTION, episode] < block.x[i]
                    other = block.draws[3 * h + OTHER_ACTION, episode] < y
                    score += (SCALE if own else 0.0) - block.x[i]
                    step += _by_outcome(payoffs, own, other) * score
                    if h + 1 < rounds:
                        if is_deterministic:
                            pair_stays = _by_outcome(stays, own, other)
                        else:
                            decision = block.draws[3 * rounds + 1 + h, episode]
                            pair_stays = decision < _by_outcome(stay, own, other)
                        new = block.y[h + 1, i]
                        y = y if pair_stays else new
                block.steps[i] = step - baseline * score
            _learn(block, padded, halvings)
            for i in range(size):
                x[block.focal[start + i]] = block.x[i]
            begin += int(size)
            while entered < len(due) and due[entered] < begin:
                x[block.focal[due[entered] % BLOCK]] = newcomers[entered]
                entered += 1

    table = types.UniTuple(types.float64, 4)
    record = from_dtype(_layout(rounds, is_deterministic))
    signature = types.void(
        types.float64[::1], record[::1], types.int64, types.int64,
        types.int64[::1], types.float64[::1], table, table, types.float64, types.int64,
    )  # fmt: skip
    variant = f"H{rounds}_" + "".join(str(int(stay)) for stay in certain)
    return compile_cached(advance, signature, variant, _CODE)


class PaperPopulation:
    """A population of the paper's model, with its random streams."""

    def __init__(self, model: ModelSpec, x: Array, streams: Any) -> None:
        """`streams` holds the words a, b and c of each SFC64 generator."""
        is_deterministic = set(model.rule) <= {0, 1}
        self._variant = model.rounds, tuple(map(bool, model.rule)) if is_deterministic else ()
        self._x = np.abs(x) * SCALE  # −0 would read as pending
        self._scratch = np.zeros(1, _layout(model.rounds, is_deterministic))
        self._scratch["generators"][0, :3, :STREAMS] = streams
        largest = min(max(model.largest_step, SMALL_STEP), HUGE_STEP)
        halvings = math.ceil(math.log2(largest / SMALL_STEP))
        scale = 2 * model.learning_rate / 2**halvings / SCALE
        self._constants = (
            tuple(stay * SCALE for stay in model.rule),
            tuple(payoff * scale for payoff in model.game.payoffs),
            model.baseline * scale,
            halvings,
        )
        self._model, self._seed = model, streams[:, 0].tolist()
        self._newcomers = lru_cache(maxsize=1)(self._draw_newcomers)
        self.episodes = 0

    @property
    def strategies(self) -> Array:
        return self._x / SCALE

    @property
    def columns(self) -> dict[str, np.ndarray]:
        return {}

    @property
    def values(self) -> dict[str, Array]:
        """Empty, since these agents have no values besides their strategies."""
        return {}

    def state(self) -> dict[str, np.ndarray]:
        return {"x": self._x, "scratch": self._scratch.view("u1"), "at": np.array(self.episodes)}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self._x[:], self._scratch.view("u1")[:] = state["x"], state["scratch"]
        self.episodes = int(state["at"])

    def play_until(self, episodes: int) -> None:
        advance = _compiled(*self._variant)
        while (begin := self.episodes) < episodes:
            end, due, newcomers = episodes, np.empty(0, np.int64), np.empty(0)
            if self._model.turnover:
                end = min(end, (begin // EPOCH + 1) * EPOCH)
                due, newcomers = self._newcomers(begin // EPOCH)
            first = np.searchsorted(due, begin)
            advance(
                self._x, self._scratch, begin, end, due[first:], newcomers[first:], *self._constants
            )
            self.episodes = end

    def _draw_newcomers(self, epoch: int) -> tuple[np.ndarray, Array]:
        """Returns the episodes after which the focal agent is replaced, and the new strategies."""
        rng = np.random.default_rng([*self._seed, epoch])
        count = rng.binomial(EPOCH, self._model.turnover)
        due = epoch * EPOCH + np.sort(rng.choice(EPOCH, count, replace=False))
        return due, self._model.newcomer_initial.draws(rng, count) * SCALE
