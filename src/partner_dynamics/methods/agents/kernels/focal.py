"""The episode loop of focal matching, in which one agent plays and learns at a time."""

from collections.abc import Callable
from typing import Any

from numba import uint64

from partner_dynamics.compiling import inline
from partner_dynamics.methods.agents.kernels.arrays import (
    ENDINGS,
    ERRS,
    LEAVES,
    ONE,
    OUTCOMES,
    PAYS,
    TWO,
    ZERO,
    KernelVariant,
    chooses_second,
    count_round,
    happens,
    pick,
    reserve,
)
from partner_dynamics.methods.agents.kernels.replacement import enqueue, find_parents, rate_focal
from partner_dynamics.methods.agents.kernels.updates import updater

# A round's draws. Those from OWN_ERROR on are taken only if there are frictions.
STRANGER, OWN_ACTION, OTHER_ACTION, OWN_DECISION, OTHER_DECISION = map(uint64, range(5))
OWN_ERROR, OTHER_ERROR, BREAKUP = map(uint64, range(5, 8))


def draws_of_a_round(has_frictions: bool) -> int:
    return 8 if has_frictions else 5


@inline
def _count_episode(tally: Any, history: Any, partners: Any) -> None:
    """Each partner but the first follows a decision that ended a pair."""
    for h in range(len(history)):
        count_round(tally, uint64(history[h, 0]), uint64(h > 0), ZERO)
    tally[ENDINGS] += partners - ONE


def loop(kind: KernelVariant) -> Callable[..., int]:
    """It gives the episodes that it has played, and stops early when a newcomer waits."""
    has_memory, members_decide = kind.has_memory, kind.members_decide
    has_groups, has_frictions = kind.has_groups, kind.has_frictions
    has_turnover, has_selection = kind.has_turnover, kind.has_selection
    update, draws = updater(kind), draws_of_a_round(has_frictions)

    @inline
    def defects(arrays: Any, cursor: Any, agent: Any, state: Any) -> Any:
        group = uint64(arrays.group_of[agent]) if has_groups else ZERO
        place = arrays.playing[group, state] if has_groups or has_memory else ZERO
        return chooses_second(arrays, cursor, arrays.thresholds[place + agent])

    @inline
    def leaves(arrays: Any, cursor: Any, agent: Any, after: Any) -> Any:
        group = uint64(arrays.group_of[agent]) if has_groups else ZERO
        place = arrays.staying[group, after]
        return chooses_second(arrays, cursor, arrays.thresholds[place + agent])

    def focal(arrays: Any, setup: Any, episodes: int) -> int:
        agents, cursor = uint64(setup.agents), uint64(arrays.cursor[0])
        for episode in range(episodes):
            cursor = reserve(arrays, cursor, uint64(1 + draws * setup.rounds))
            agent = uint64(setup.first_focal) + pick(arrays, cursor, uint64(setup.focal_agents))
            group = uint64(arrays.group_of[agent]) if has_groups else ZERO
            partner, own_state, other_state, ends = agent, ZERO, ZERO, ONE
            cursor, partners = cursor + ONE, ZERO
            for h in range(setup.rounds):
                stranger = pick(arrays, cursor + STRANGER, agents - ONE)
                stranger = agents - ONE if stranger == agent else stranger
                partner = stranger * ends + partner * (ONE - ends)
                partners += ends
                own = defects(arrays, cursor + OWN_ACTION, agent, own_state)
                other = defects(arrays, cursor + OTHER_ACTION, partner, other_state)
                byte = ZERO
                if has_frictions:
                    erred = happens(arrays, cursor + OWN_ERROR, setup.errors)
                    own ^= erred
                    other ^= happens(arrays, cursor + OTHER_ERROR, setup.errors)
                    byte = (erred << ERRS) + ((ends & uint64(h > 0)) << PAYS)
                outcome = TWO * own + other
                own_after = OUTCOMES * own_state + outcome
                other_after = OUTCOMES * other_state + TWO * other + own
                if members_decide:
                    ends = leaves(arrays, cursor + OWN_DECISION, agent, own_after)
                    byte += ends << LEAVES
                    ends |= leaves(arrays, cursor + OTHER_DECISION, partner, other_after)
                else:
                    ends = chooses_second(arrays, cursor + OWN_DECISION, arrays.stay[outcome])
                if has_frictions:
                    ends |= happens(arrays, cursor + BREAKUP, setup.breakup)
                if has_memory:
                    arrays.past_states[h, 0] = own_state
                    own_state = (ONE - ends) * arrays.following[own_after]
                    other_state = (ONE - ends) * arrays.following[other_after]
                arrays.history[h, 0] = byte + outcome
                cursor += uint64(draws)
            if setup.learns:
                update(arrays, setup, group, agent, ONE)
            else:
                _count_episode(arrays.tally[group], arrays.history, partners)
            if has_turnover and setup.learns:
                if has_selection:
                    rate_focal(arrays, agent)
                cursor = reserve(arrays, cursor, ONE) + ONE
                if happens(arrays, cursor - ONE, setup.turnover):
                    enqueue(arrays, agent)
                    if has_selection:
                        cursor = find_parents(arrays, setup, cursor)
                    arrays.cursor[0] = cursor
                    return episode + 1
        arrays.cursor[0] = cursor
        return episodes

    return focal
