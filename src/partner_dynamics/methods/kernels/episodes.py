"""The episode loops of every matching and learner. They are compiled for each kind of model.

A round is played without branches, and leaves one byte for each player: its state, whether it chose
to leave, its action and its partner's (1 for D). Learning then reads those bytes. Each step is a
short loop of its own, which vectorises or at least writes to places that are known in advance. All
indices are unsigned, which spares numba's test for negative ones.
"""

from collections.abc import Callable
from functools import cache
from types import FunctionType
from typing import Any, NamedTuple

import numba
from numba import int32, uint64

from partner_dynamics.fingerprint import fingerprint
from partner_dynamics.methods.kernels.arithmetic import refill, sigmoid
from partner_dynamics.methods.kernels.compiling import compile_cached, inline
from partner_dynamics.model.learners import LEARNERS

_CODE = fingerprint(__name__)  # taken now: by the time it compiles, the files may have changed

ONE = 2.0**30  # a chance is compared with the top 30 bits of a draw
BLOCK = 256  # agents that learn at once
U0, U1, U2, U3, U4, U8, U32 = map(uint64, (0, 1, 2, 3, 4, 8, 32))


class Arrays(NamedTuple):
    """Those by [state, agent] are flat."""

    u: Any  # the learner's two numbers, by state and agent
    v: Any
    z: Any  # what they read as, during the episode
    x: Any
    thresholds: Any  # x, as a bound on a draw
    history: Any  # [round, agent]; one agent under focal matching
    gains: Any  # [round, agent of a block]
    partner: Any  # by agent, as are the next three
    state: Any  # of the next round
    action: Any
    parts: Any  # 1 if the pair ends
    packed: Any  # the same bytes as `parts`, eight at a time
    pool: Any
    saved: Any  # partners and states from which each episode starts, if nothing is learned
    generators: Any
    words: Any
    draws: Any  # the same bytes as `words`
    cursor: Any  # the next unused draw
    payoffs: Any
    stay: Any  # thresholds of an imposed rule, by outcome
    tally: Any  # rounds by outcome, decisions, and those that ended a pair


class Setup(NamedTuple):
    agents: int
    rounds: int
    stages: int
    persists: bool
    is_certain: bool  # an imposed rule that needs no draw
    learns: bool  # or else it only keeps a tally


@inline
def _take(w: Any, at: Any, count: Any) -> Any:
    """Where the next `count` draws begin."""
    if at + count > uint64(len(w.draws)):
        refill(w.generators, w.words)
        return U0
    return at


@inline
def _misses(w: Any, at: Any, threshold: Any) -> Any:
    """1 for the second action: D, or leave."""
    return uint64(int32(w.draws[at] >> U2) >= threshold)


@inline
def _below(w: Any, at: Any, count: Any) -> Any:
    return (uint64(w.draws[at]) * count) >> U32


@inline
def _staying(c: Any, state: Any, other: Any) -> Any:
    """The state in which an agent decides, after a round in this state."""
    return U2 * (uint64(c.stages) + ((state + U1) >> U1)) - U1 + other


@inline
def _following(c: Any, state: Any, other: Any) -> Any:
    """The state of the next round with the same partner."""
    stage = min(((state + U1) >> U1) + U1, uint64(c.stages) - U1)
    return U2 * stage - U1 + other if c.stages > 1 else U0


@inline
def _gather(w: Any) -> Any:
    """Put those whose pair has ended into the pool. Gives their number."""
    size = U0
    for word in range(uint64(len(w.packed))):
        flags = w.packed[word]
        for byte in range(U8):
            w.pool[size] = U8 * word + byte
            size += (flags >> (U8 * byte)) & U1
    return size


@inline
def _pair(w: Any, at: Any, size: Any) -> Any:
    """Pair the pool: its last agent with any other, and so on. Gives the cursor."""
    at = _take(w, at, (size >> U1) + U1)
    other = _below(w, at, size - U1)
    for p in range(size >> U1):
        last = size - U1 - U2 * p
        one, two, spare = w.pool[last], w.pool[other], w.pool[last - U1]
        ahead = _below(w, at + p + U1, last - U2)  # before the writes, which reads may wait for
        w.pool[other], w.partner[one], w.partner[two] = spare, two, one
        other = ahead
    return at + (size >> U1)


@inline
def _count(w: Any, columns: Any, decisions: Any, ended: Any) -> None:
    for h in range(w.history.shape[0]):
        for i in range(columns):
            w.tally[w.history[h, i] & 3] += 1
    w.tally[4] += decisions
    w.tally[5] += ended


def _teacher(name: str, has_states: bool, is_learned: bool) -> tuple[Any, Any]:
    learner = LEARNERS[name]
    learn, read = inline(learner.learn), inline(learner.read)
    in_logit, backwards = learner.in_logit, learner.backwards

    @inline
    def update(w: Any, k: Any, at: Any, second: Any, gain: float) -> None:
        first = 1.0 - int32(second)  # a condition would compile to a branch
        du, dv = learn(k, w.u[at], w.v[at], w.x[at], w.z[at], first, gain)
        w.u[at] += du
        w.v[at] += dv

    @inline
    def teach(w: Any, c: Any, k: Any, column: Any, first: Any, size: Any) -> None:
        """These agents learn from the history that begins at this column."""
        n, rounds = uint64(c.agents), uint64(c.rounds)
        for back in range(rounds):
            h = rounds - U1 - uint64(back)
            played, gains, later = w.history[h], w.gains[h], w.gains[h + U1]  # a last row of 0s
            for i in range(size):
                gains[i] = w.payoffs[uint64(played[column + i]) & U3] + k.discount * later[i]
        for step in range(rounds):
            h = rounds - U1 - step if backwards else step
            played, gains, later = w.history[h], w.gains[h], w.gains[h + U1]
            for i in range(size):
                byte = uint64(played[column + i])
                state = byte >> U3 if has_states else U0
                update(w, k, state * n + first + i, (byte >> U1) & U1, gains[i])
            if is_learned and (h + U1 < rounds or c.persists):
                for i in range(size):
                    byte = uint64(played[column + i])
                    state = _staying(c, byte >> U3, byte & U1)
                    update(w, k, state * n + first + i, (byte >> U2) & U1, later[i])

    @inline
    def refresh(w: Any, k: Any, first: Any, size: Any) -> None:
        for i in range(size):
            z = w.z[first + i] = read(k, w.u[first + i], w.v[first + i])
            x = w.x[first + i] = sigmoid(z) if in_logit else min(max(z, 0.0), 1.0)
            w.thresholds[first + i] = int32(x * ONE + 0.5)

    return teach, refresh


def _paired(teach: Any, refresh: Any, has_states: bool, is_learned: bool) -> Callable[..., None]:
    @inline
    def play(w: Any, n: Any, at: Any, played: Any) -> None:
        for i in range(n):
            state = uint64(w.state[i]) if has_states else U0
            w.action[i] = _misses(w, at + i, w.thresholds[state * n + i])
        for i in range(n):
            played[i] = w.action[w.partner[i]]
        for i in range(n):
            played[i] += (w.action[i] << 1) + (w.state[i] << 3 if has_states else 0)

    @inline
    def decide(w: Any, c: Any, n: Any, at: Any, played: Any) -> None:
        if is_learned:
            for i in range(n):
                byte = uint64(played[i])
                state = _staying(c, byte >> U3, byte & U1)
                w.action[i] = _misses(w, at + i, w.thresholds[state * n + i])
            for i in range(n):
                w.parts[i] = w.action[i] | w.action[w.partner[i]]
            for i in range(n):
                played[i] += w.action[i] << 2
        elif c.is_certain:
            cc, mixed, dd = w.stay[0] == 0, w.stay[1] == 0, w.stay[3] == 0
            for i in range(n):
                own, other = played[i] & 2 != 0, played[i] & 1 != 0
                w.parts[i] = mixed if own != other else dd if own else cc
        else:
            for i in range(n):  # both members read one draw
                w.parts[i] = _misses(w, at + min(i, uint64(w.partner[i])), w.stay[played[i] & 3])
        for i in range(n if has_states else U0):
            following = _following(c, uint64(w.state[i]), uint64(played[i] & 1))
            w.state[i] = U0 if w.parts[i] else following

    def paired(w: Any, c: Any, k: Any, episodes: int) -> None:
        n, at = uint64(c.agents), uint64(w.cursor[0])
        for _ in range(episodes):
            if not c.persists:
                for i in range(n):
                    w.pool[i], w.state[i] = i, 0
                at = _pair(w, at, n)
            decisions, ended = U0, U0
            for h in range(c.rounds):
                at = _take(w, at, n)
                play(w, n, at, w.history[h])
                at += n
                if h + 1 < c.rounds or c.persists:
                    spent = U0 if c.is_certain else n
                    at = _take(w, at, spent)
                    decide(w, c, n, at, w.history[h])
                    size = _gather(w)
                    at, decisions, ended = _pair(w, at + spent, size), decisions + n, ended + size
            if not c.learns:
                _count(w, n, decisions, ended)
                for i in range(n):
                    w.partner[i], w.state[i] = w.saved[0, i], w.saved[1, i]
                continue
            for block in range((c.agents + BLOCK - 1) // BLOCK):
                first = uint64(block * BLOCK)
                teach(w, c, k, first, first, min(uint64(BLOCK), n - first))
            refresh(w, k, U0, uint64(len(w.x)))
        w.cursor[0] = at

    return paired


def _focal(teach: Any, refresh: Any, has_states: bool, is_learned: bool) -> Callable[..., None]:
    def focal(w: Any, c: Any, k: Any, episodes: int) -> None:
        """Draws an agent, and then in each round a partner, two actions and two decisions."""
        n, at, states = uint64(c.agents), uint64(w.cursor[0]), len(w.x) // c.agents
        for _ in range(episodes):
            at = _take(w, at, uint64(1 + 5 * c.rounds))
            i = _below(w, at, n)
            j, s, t, parts, ended = i, U0, U0, U1, U0  # s and t are their states
            at += U1
            for h in range(c.rounds):
                stranger = _below(w, at, n - U1)
                j = (n - U1 if stranger == i else stranger) * parts + j * (U1 - parts)
                own = _misses(w, at + U1, w.thresholds[s * n + i])
                other = _misses(w, at + U2, w.thresholds[t * n + j])
                byte, ended = (s << U3) + U2 * own + other, ended + parts
                if is_learned:
                    leaves = _misses(w, at + U3, w.thresholds[_staying(c, s, other) * n + i])
                    parts = leaves | _misses(w, at + U4, w.thresholds[_staying(c, t, own) * n + j])
                    byte += leaves << U2
                else:
                    parts = _misses(w, at + U3, w.stay[byte & U3])
                if has_states:
                    s = (U1 - parts) * _following(c, s, other)
                    t = (U1 - parts) * _following(c, t, own)
                w.history[h, 0] = byte
                at += uint64(5)
            if not c.learns:
                _count(w, U1, uint64(c.rounds - 1), ended - U1)
                continue
            teach(w, c, k, U0, i, U1)
            for state in range(states if has_states else 1):
                refresh(w, k, uint64(state) * n + i, U1)
        w.cursor[0] = at

    return focal


_loop: Callable[..., None]


def _play(w: Any, c: Any, k: Any, episodes: int) -> None:
    _loop(w, c, k, episodes)  # noqa: F821


@cache
def compiled(learner: str, is_paired: bool, has_states: bool, is_learned: bool, types: Any) -> Any:
    kind = has_states, is_learned
    loop = (_paired if is_paired else _focal)(*_teacher(learner, *kind), *kind)
    variant = f"{loop.__name__}_{learner}_{int(has_states)}{int(is_learned)}"
    # numba's cache goes by a closure's contents, which differ in each process, but not by globals.
    play = FunctionType(_play.__code__, {"__name__": __name__, "_loop": inline(loop)})
    return compile_cached(play, numba.void(*types, numba.int64), variant, _CODE)
