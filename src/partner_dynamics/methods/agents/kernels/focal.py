"""The episode loop of focal matching, in which one agent plays and learns at a time."""

from collections.abc import Callable
from typing import Any

from numba import uint64

from partner_dynamics.compiling import inline
from partner_dynamics.methods.agents.kernels.arrays import (
    ENDINGS,
    ERROR_BIT,
    LEAVE_BIT,
    ONE,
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
    enqueue,
    find_parents,
    set_focal_fitness,
)
from partner_dynamics.methods.agents.kernels.updates import updater

# The offsets of a round's random draws. Those from OWN_ERROR on are drawn only under frictions.
STRANGER, OWN_ACTION, OTHER_ACTION, OWN_DECISION, OTHER_DECISION = map(uint64, range(5))
OWN_ERROR, OTHER_ERROR, BREAKUP = map(uint64, range(5, 8))


def draws_of_a_round(has_frictions: bool) -> int:
    return 8 if has_frictions else 5


@inline
def _count_episode(tally: Any, history: Any, partners: Any) -> None:
    """Adds an episode to the tally. Each partner after the first means that a pair has ended."""
    for h in range(len(history)):
        count_round(tally, uint64(history[h, 0]), uint64(h > 0), ZERO)
    tally[ENDINGS] += partners - ONE


def loop(variant: KernelVariant) -> Callable[..., int]:
    """Returns the function that plays episodes for this variant.

    That function returns how many episodes it played. It stops early when a newcomer is queued.
    """
    has_memory, each_player_decides = variant.has_memory, variant.each_player_decides
    has_groups, has_frictions = variant.has_groups, variant.has_frictions
    has_turnover, has_selection = variant.has_turnover, variant.has_selection
    has_automata = variant.has_automata
    update, draws = updater(variant), draws_of_a_round(has_frictions)

    @inline
    def defects(arrays: Any, cursor: Any, agent: Any, state: Any) -> Any:
        group = uint64(arrays.group_of[agent]) if has_groups else ZERO
        offset = arrays.playing[group, state] if has_groups or has_memory else ZERO
        return defects_or_leaves(arrays, cursor, arrays.thresholds[offset + agent])

    @inline
    def leaves(arrays: Any, cursor: Any, agent: Any, after: Any) -> Any:
        group = uint64(arrays.group_of[agent]) if has_groups else ZERO
        offset = arrays.staying[group, after]
        return defects_or_leaves(arrays, cursor, arrays.thresholds[offset + agent])

    @inline
    def next_state(arrays: Any, agent: Any, after: Any) -> Any:
        return arrays.following[uint64(arrays.group_of[agent]) if has_automata else ZERO, after]

    def focal(arrays: Any, setup: Any, episodes: int) -> int:
        agents, cursor = uint64(setup.agents), uint64(arrays.cursor[0])
        for episode in range(episodes):
            cursor = reserve(arrays, cursor, uint64(1 + draws * setup.rounds))
            agent = uint64(setup.first_focal) + pick(arrays, cursor, uint64(setup.focal_agents))
            group = uint64(arrays.group_of[agent]) if has_groups else ZERO
            partner, focal_state, partner_state, ends = agent, ZERO, ZERO, ONE
            cursor, partners = cursor + ONE, ZERO
            for h in range(setup.rounds):
                stranger = pick(arrays, cursor + STRANGER, agents - ONE)
                stranger = agents - ONE if stranger == agent else stranger
                partner = stranger * ends + partner * (ONE - ends)
                partners += ends
                own = defects(arrays, cursor + OWN_ACTION, agent, focal_state)
                other = defects(arrays, cursor + OTHER_ACTION, partner, partner_state)
                byte = ZERO
                if has_frictions:
                    erred = happens(arrays, cursor + OWN_ERROR, setup.errors)
                    own ^= erred
                    other ^= happens(arrays, cursor + OTHER_ERROR, setup.errors)
                    byte = (erred << ERROR_BIT) + ((ends & uint64(h > 0)) << PAYMENT_BIT)
                outcome = TWO * own + other
                focal_after = OUTCOMES * focal_state + outcome
                partner_after = OUTCOMES * partner_state + TWO * other + own
                if each_player_decides:
                    ends = leaves(arrays, cursor + OWN_DECISION, agent, focal_after)
                    byte += ends << LEAVE_BIT
                    ends |= leaves(arrays, cursor + OTHER_DECISION, partner, partner_after)
                else:
                    ends = defects_or_leaves(arrays, cursor + OWN_DECISION, arrays.stay[outcome])
                if has_frictions:
                    ends |= happens(arrays, cursor + BREAKUP, setup.breakup)
                if has_memory:
                    arrays.past_states[h, 0] = focal_state
                    focal_state = (ONE - ends) * next_state(arrays, agent, focal_after)
                    partner_state = (ONE - ends) * next_state(arrays, partner, partner_after)
                arrays.history[h, 0] = byte + outcome
                cursor += uint64(draws)
            if setup.evolves:
                update(arrays, setup, group, agent, ONE)
            else:
                _count_episode(arrays.tally[group], arrays.history, partners)
            if has_turnover and setup.evolves:
                if has_selection:
                    set_focal_fitness(arrays, agent)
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
