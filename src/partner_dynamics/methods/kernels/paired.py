"""The episode loop of synchronous and persistent matching, in which all agents play at once."""

from collections.abc import Callable
from typing import Any

from numba import uint64

from partner_dynamics.methods.kernels.arrays import (
    ERRS,
    LEAVES,
    PAYS,
    U0,
    U1,
    U2,
    U3,
    U8,
    Kind,
    below,
    count_round,
    happens,
    misses,
    take,
)
from partner_dynamics.methods.kernels.compiling import stage
from partner_dynamics.methods.kernels.learning import teacher


@stage
def _gather(arrays: Any) -> Any:
    """Put those whose pair has ended into the pool. Gives their number."""
    size = U0
    for word in range(uint64(len(arrays.packed))):
        flags = arrays.packed[word]
        for byte in range(U8):
            arrays.pool[size] = U8 * word + byte
            size += (flags >> (U8 * byte)) & U1
    return size


@stage
def _pair(arrays: Any, at: Any, size: Any) -> Any:
    """Pair the pool: its last agent with any other, and so on. Gives the cursor."""
    at, pool = take(arrays, at, (size >> U1) + U1), arrays.pool
    other = below(arrays, at, size - U1)
    for p in range(size >> U1):
        last = size - U1 - U2 * p
        one, two, spare = pool[last], pool[other], pool[last - U1]
        ahead = below(arrays, at + p + U1, last - U2)  # before the writes, which reads may wait for
        pool[other], arrays.partner[one], arrays.partner[two] = spare, two, one
        other = ahead
    return at + (size >> U1)


def loop(kind: Kind) -> Callable[..., None]:
    _, _, has_memory, members_decide, has_groups, has_frictions = kind
    teach = teacher(kind)

    @stage
    def play(arrays: Any, setup: Any, at: Any, h: Any) -> Any:
        """One round. Gives the cursor."""
        n, played, met = uint64(setup.agents), arrays.history[h], arrays.met[h]
        at = take(arrays, at, n)
        for group in range(len(arrays.groups) if has_groups else 1):
            first, playing = arrays.groups[group].first, arrays.playing[group]
            as_strangers = playing[0]
            for i in range(first, first + arrays.groups[group].agents):
                place = playing[arrays.state[i]] if has_memory else as_strangers
                arrays.action[i] = misses(arrays, at + i, arrays.thresholds[place + i])
        at += n
        if has_frictions and setup.errors:
            at = take(arrays, at, n)
            for i in range(n):
                arrays.erred[i] = happens(arrays, at + i, setup.errors)
            for i in range(n):
                arrays.action[i] ^= arrays.erred[i]
            at += n
        for i in range(n):
            played[i] = arrays.action[arrays.partner[i]]
        for i in range(n):
            played[i] += arrays.action[i] << 1
        if has_memory:
            for i in range(n):
                met[i] = arrays.state[i]
        if has_frictions:
            can_pay = uint64(h > 0 or setup.persists)
            for i in range(n):
                pays = can_pay & uint64(arrays.state[i] == 0)
                played[i] += (uint64(arrays.erred[i]) << ERRS) + (pays << PAYS)
        return at

    @stage
    def decide_each(arrays: Any, n: Any, at: Any, played: Any) -> None:
        for group in range(len(arrays.groups) if has_groups else 1):
            first, staying = arrays.groups[group].first, arrays.staying[group]
            for i in range(first, first + arrays.groups[group].agents):
                state = uint64(arrays.state[i]) if has_memory else U0
                place = staying[(state << U2) + (uint64(played[i]) & U3)]
                arrays.action[i] = misses(arrays, at + i, arrays.thresholds[place + i])
        for i in range(n):
            arrays.parts[i] = arrays.action[i] | arrays.action[arrays.partner[i]]
        for i in range(n):
            played[i] += uint64(arrays.action[i]) << LEAVES

    @stage
    def decide(arrays: Any, setup: Any, at: Any, played: Any) -> Any:
        """Which pairs end, and the states of the others. Gives the cursor."""
        n, stay = uint64(setup.agents), arrays.stay
        spent = U0 if setup.is_certain else n
        at = take(arrays, at, spent)
        if members_decide:
            decide_each(arrays, n, at, played)
        elif setup.is_certain:
            cc, mixed, dd = stay[0] == 0, stay[1] == 0, stay[3] == 0
            for i in range(n):
                own, other = played[i] & 2 != 0, played[i] & 1 != 0
                arrays.parts[i] = mixed if own != other else dd if own else cc
        else:
            for i in range(n):  # both members read one draw
                shared = at + min(i, uint64(arrays.partner[i]))
                arrays.parts[i] = misses(arrays, shared, stay[played[i] & 3])
        at += spent
        if has_frictions and setup.breakup:
            at = take(arrays, at, n)
            for i in range(n):
                shared = at + min(i, uint64(arrays.partner[i]))
                arrays.parts[i] |= happens(arrays, shared, setup.breakup)
            at += n
        if has_memory:
            for i in range(n):
                after = (uint64(arrays.state[i]) << U2) + (uint64(played[i]) & U3)
                arrays.state[i] = arrays.following[after] * (U1 - arrays.parts[i])
        return at

    def paired(arrays: Any, setup: Any, episodes: int) -> None:
        n, at = uint64(setup.agents), uint64(arrays.cursor[0])
        for _ in range(episodes):
            if not setup.persists:
                for i in range(n):
                    arrays.pool[i], arrays.state[i] = i, 0
                at = _pair(arrays, at, n)
            for h in range(setup.rounds):
                at = play(arrays, setup, at, h)
                decides = h + 1 < setup.rounds or setup.persists
                if decides:
                    at = decide(arrays, setup, at, arrays.history[h])
                    at = _pair(arrays, at, _gather(arrays))
                if not setup.learns:
                    for i in range(n):
                        tally, byte = arrays.tally[arrays.group_of[i]], uint64(arrays.history[h, i])
                        count_round(tally, byte, uint64(decides), uint64(arrays.parts[i]))
            if not setup.learns:
                for i in range(n):
                    arrays.partner[i], arrays.state[i] = arrays.saved[0, i], arrays.saved[1, i]
                continue
            for group in range(len(arrays.groups) if has_groups else 1):
                teach(arrays, setup, group, arrays.groups[group].first, arrays.groups[group].agents)
        arrays.cursor[0] = at

    return paired
