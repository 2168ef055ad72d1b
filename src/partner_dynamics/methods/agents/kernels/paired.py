"""The episode loop of synchronous and persistent matching, in which all agents play at once."""

from collections.abc import Callable
from typing import Any

from numba import uint64

from partner_dynamics.compiling import inline, late_inline
from partner_dynamics.methods.agents.kernels.arrays import (
    ERROR_BIT,
    GOOD,
    JUDGED_BIT,
    LEAVE_BIT,
    ONE,
    OUTCOME,
    OUTCOMES,
    PAYMENT_BIT,
    TWO,
    ZERO,
    KernelVariant,
    count_round,
    defects_or_leaves,
    happens,
    pick,
    reserve,
)
from partner_dynamics.methods.agents.kernels.replacement import (
    QUEUED,
    enqueue,
    find_parents,
    set_all_fitnesses,
)
from partner_dynamics.methods.agents.kernels.updates import updater

_BYTES_IN_WORD = _BITS_IN_BYTE = uint64(8)


@late_inline
def _gather(arrays: Any) -> Any:
    """Puts the agents whose pair has ended into the pool, and returns their number."""
    size = ZERO
    for word in range(uint64(len(arrays.packed_ends))):
        flags = arrays.packed_ends[word]
        for byte in range(_BYTES_IN_WORD):
            arrays.pool[size] = _BYTES_IN_WORD * word + byte
            size += (flags >> (_BITS_IN_BYTE * byte)) & ONE
    return size


@late_inline
def _pair(arrays: Any, cursor: Any, size: Any) -> Any:
    """Pairs the pool's last agent with a random other until all are paired. Returns the cursor."""
    cursor, pool = reserve(arrays, cursor, (size >> ONE) + ONE), arrays.pool
    other = pick(arrays, cursor, size - ONE)
    for pair in range(size >> ONE):
        last = size - ONE - TWO * pair
        one, two, spare = pool[last], pool[other], pool[last - ONE]
        # The next draw is read before these writes, so that the read need not wait for them.
        ahead = pick(arrays, cursor + pair + ONE, last - TWO)
        pool[other], arrays.partner[one], arrays.partner[two] = spare, two, one
        other = ahead
    return cursor + (size >> ONE)


@late_inline
def _depart(arrays: Any, setup: Any, cursor: Any) -> Any:
    """Draws the agents that newcomers will replace, and ends their pairs. Returns the cursor."""
    agents = uint64(setup.agents)
    cursor = reserve(arrays, cursor, agents)
    for i in range(agents):
        if happens(arrays, cursor + i, setup.turnover):
            enqueue(arrays, i)
            partner = arrays.partner[i]
            arrays.ends[i] = arrays.ends[partner] = 1
            arrays.state[i] = arrays.state[partner] = arrays.is_bad[i] = 0
    return cursor + agents


@late_inline
def _see_reputations(arrays: Any, agents: Any) -> None:
    """Puts strangers, whose state is 0, into the state for their two reputations."""
    for i in range(agents):
        arrays.meets_bad[i] = arrays.is_bad[arrays.partner[i]]
    for i in range(agents):
        reputations = 2 * arrays.is_bad[i] + arrays.meets_bad[i]
        arrays.state[i] += reputations * (arrays.state[i] == 0)


@late_inline
def _judge(arrays: Any, setup: Any, cursor: Any) -> Any:
    """Gives each agent its new reputation, also in a bit of its action. Returns the cursor."""
    agents, norm = uint64(setup.agents), arrays.norm
    if setup.is_norm_deterministic:
        cg, cb, dg, db = norm[0] == 0, norm[1] == 0, norm[2] == 0, norm[3] == 0
        for i in range(agents):
            meets_bad = arrays.meets_bad[i] != 0
            after_c, after_d = cb if meets_bad else cg, db if meets_bad else dg
            arrays.is_bad[i] = after_d if arrays.action[i] else after_c
    else:
        cursor = reserve(arrays, cursor, agents)
        for i in range(agents):
            threshold = norm[TWO * arrays.action[i] + arrays.meets_bad[i]]
            arrays.is_bad[i] = defects_or_leaves(arrays, cursor + i, threshold)
        cursor += agents
    for i in range(agents):
        arrays.action[i] += uint64(arrays.is_bad[i]) << JUDGED_BIT
    return cursor


def loop(variant: KernelVariant) -> Callable[..., int]:
    """Returns the function that plays episodes for this variant.

    That function returns how many episodes it played. It stops early when newcomers are queued.
    """
    has_memory, each_player_decides = variant.has_memory, variant.each_player_decides
    has_groups, has_frictions = variant.has_groups, variant.has_frictions
    has_turnover, has_selection, groups_change = (
        variant.has_turnover,
        variant.has_selection,
        variant.groups_change,
    )
    has_automata, has_reputation = variant.has_automata, variant.has_reputation
    observed_bit, strangers = variant.observed_bit, 4 if has_reputation else 1
    own_bit, other_bit = 2 << int(observed_bit), 1 << int(observed_bit)
    update = updater(variant)

    @inline
    def observed(byte: Any) -> Any:
        """Returns the outcome by which an agent goes: of the actions, or of the new reputations."""
        return (uint64(byte) >> observed_bit) & OUTCOME

    @late_inline
    def act(arrays: Any, agents: Any, cursor: Any) -> None:
        if groups_change:
            for i in range(agents):
                offset = arrays.playing[arrays.group_of[i], arrays.state[i]] if has_memory else ZERO
                arrays.action[i] = defects_or_leaves(
                    arrays, cursor + i, arrays.thresholds[offset + i]
                )
            return
        for group in range(len(arrays.groups) if has_groups else 1):
            first, playing = arrays.groups[group].first, arrays.playing[group]
            as_strangers = playing[0]
            for i in range(first, first + arrays.groups[group].agents):
                offset = playing[arrays.state[i]] if has_memory else as_strangers
                arrays.action[i] = defects_or_leaves(
                    arrays, cursor + i, arrays.thresholds[offset + i]
                )

    @late_inline
    def play(arrays: Any, setup: Any, cursor: Any, h: Any) -> Any:
        """Plays round h, and writes each agent's byte into the history. Returns the cursor."""
        agents, played, past_states = uint64(setup.agents), arrays.history[h], arrays.past_states[h]
        if has_reputation:
            _see_reputations(arrays, agents)
        cursor = reserve(arrays, cursor, agents)
        act(arrays, agents, cursor)
        cursor += agents
        if has_frictions and setup.errors:
            cursor = reserve(arrays, cursor, agents)
            for i in range(agents):
                arrays.erred[i] = happens(arrays, cursor + i, setup.errors)
            for i in range(agents):
                arrays.action[i] ^= arrays.erred[i]
            cursor += agents
        if has_reputation:
            cursor = _judge(arrays, setup, cursor)
        for i in range(agents):
            played[i] = arrays.action[arrays.partner[i]]
        for i in range(agents):
            played[i] += arrays.action[i] << 1
        if has_memory:
            for i in range(agents):
                past_states[i] = arrays.state[i]
        if has_frictions:
            can_pay = uint64(h > 0 or setup.persists)
            for i in range(agents):
                pays = can_pay & uint64(arrays.state[i] < strangers)
                played[i] += (uint64(arrays.erred[i]) << ERROR_BIT) + (pays << PAYMENT_BIT)
        return cursor

    @late_inline
    def leaves(arrays: Any, cursor: Any, played: Any, staying: Any, i: Any) -> Any:
        state = uint64(arrays.state[i]) if has_memory else ZERO
        offset = staying[OUTCOMES * state + observed(played[i])]
        return defects_or_leaves(arrays, cursor + i, arrays.thresholds[offset + i])

    @late_inline
    def decide_each(arrays: Any, agents: Any, cursor: Any, played: Any) -> None:
        """Lets each agent choose whether to leave. A pair ends if either member does."""
        if groups_change:
            for i in range(agents):
                staying = arrays.staying[arrays.group_of[i]]
                arrays.action[i] = leaves(arrays, cursor, played, staying, i)
        else:
            for group in range(len(arrays.groups) if has_groups else 1):
                first, staying = arrays.groups[group].first, arrays.staying[group]
                for i in range(first, first + arrays.groups[group].agents):
                    arrays.action[i] = leaves(arrays, cursor, played, staying, i)
        for i in range(agents):
            arrays.ends[i] = arrays.action[i] | arrays.action[arrays.partner[i]]
        for i in range(agents):
            played[i] += uint64(arrays.action[i]) << LEAVE_BIT

    @late_inline
    def decide(arrays: Any, setup: Any, cursor: Any, played: Any) -> Any:
        """Decides which pairs end, and advances the states of the others. Returns the cursor."""
        agents, stay = uint64(setup.agents), arrays.stay
        draws_used = ZERO if setup.is_deterministic else agents
        cursor = reserve(arrays, cursor, draws_used)
        if each_player_decides:
            decide_each(arrays, agents, cursor, played)
        elif setup.is_deterministic:
            after_cc, after_mixed, after_dd = stay[0] == 0, stay[1] == 0, stay[3] == 0
            for i in range(agents):
                own_d, other_d = played[i] & own_bit != 0, played[i] & other_bit != 0
                after_same = after_dd if own_d else after_cc
                arrays.ends[i] = after_mixed if own_d != other_d else after_same
        else:
            for i in range(agents):  # both members read one draw
                shared = cursor + min(i, uint64(arrays.partner[i]))
                arrays.ends[i] = defects_or_leaves(arrays, shared, stay[observed(played[i])])
        cursor += draws_used
        if has_frictions and setup.breakup:
            cursor = reserve(arrays, cursor, agents)
            for i in range(agents):
                shared = cursor + min(i, uint64(arrays.partner[i]))
                arrays.ends[i] |= happens(arrays, shared, setup.breakup)
            cursor += agents
        if has_memory:
            for i in range(agents):
                after = OUTCOMES * uint64(arrays.state[i]) + observed(played[i])
                group = uint64(arrays.group_of[i]) if has_automata else ZERO
                arrays.state[i] = arrays.following[group, after] * (ONE - arrays.ends[i])
        return cursor

    @late_inline
    def learn(arrays: Any, setup: Any) -> None:
        if groups_change:
            for i in range(uint64(setup.agents)):
                update(arrays, setup, arrays.group_of[i], i, ONE)
        else:
            for group in range(len(arrays.groups) if has_groups else 1):
                update(
                    arrays, setup, group, arrays.groups[group].first, arrays.groups[group].agents
                )

    def paired(arrays: Any, setup: Any, episodes: int) -> int:
        agents, cursor = uint64(setup.agents), uint64(arrays.cursor[0])
        for episode in range(episodes):
            if not setup.persists:
                for i in range(agents):
                    arrays.pool[i], arrays.state[i] = i, 0
                cursor = _pair(arrays, cursor, agents)
            for h in range(setup.rounds):
                if has_reputation and not setup.evolves:
                    for i in range(agents):
                        arrays.tally[arrays.group_of[i], GOOD] += ONE - arrays.is_bad[i]
                cursor = play(arrays, setup, cursor, h)
                decides = h + 1 < setup.rounds or setup.persists
                if decides:
                    cursor = decide(arrays, setup, cursor, arrays.history[h])
                if has_turnover and setup.evolves and h + 1 == setup.rounds:
                    cursor = _depart(arrays, setup, cursor)
                if decides:
                    cursor = _pair(arrays, cursor, _gather(arrays))
                if not setup.evolves:
                    for i in range(agents):
                        tally, byte = arrays.tally[arrays.group_of[i]], uint64(arrays.history[h, i])
                        count_round(tally, byte, uint64(decides), uint64(arrays.ends[i]))
            if not setup.evolves:
                for i in range(agents):
                    arrays.partner[i], arrays.state[i] = arrays.saved[0, i], arrays.saved[1, i]
                    arrays.is_bad[i] = arrays.saved[2, i]
                continue
            learn(arrays, setup)
            if has_turnover and arrays.births.counts[QUEUED]:
                if has_selection:
                    set_all_fitnesses(arrays)
                    cursor = find_parents(arrays, setup, cursor)
                arrays.cursor[0] = cursor
                return episode + 1
        arrays.cursor[0] = cursor
        return episodes

    return paired
