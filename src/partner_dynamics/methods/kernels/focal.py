"""The episode loop of focal matching, in which one agent plays and learns at a time."""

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
    Kind,
    below,
    count_round,
    happens,
    misses,
    take,
)
from partner_dynamics.methods.kernels.compiling import inline
from partner_dynamics.methods.kernels.learning import teacher

# A round's draws. Those from OWN_ERROR on are taken only if there are frictions.
STRANGER, OWN_ACTION, OTHER_ACTION, OWN_DECISION, OTHER_DECISION = map(uint64, range(5))
OWN_ERROR, OTHER_ERROR, BREAKUP = map(uint64, range(5, 8))


def draws_of_a_round(has_frictions: bool) -> int:
    return 8 if has_frictions else 5


def loop(kind: Kind) -> Callable[..., None]:
    _, _, has_memory, members_decide, has_groups, has_frictions = kind
    teach, draws = teacher(kind), draws_of_a_round(has_frictions)

    @inline
    def defects(arrays: Any, at: Any, agent: Any, state: Any) -> Any:
        group = uint64(arrays.group_of[agent]) if has_groups else U0
        place = arrays.playing[group, state] if has_groups or has_memory else U0
        return misses(arrays, at, arrays.thresholds[place + agent])

    @inline
    def leaves(arrays: Any, at: Any, agent: Any, after: Any) -> Any:
        group = uint64(arrays.group_of[agent]) if has_groups else U0
        return misses(arrays, at, arrays.thresholds[arrays.staying[group, after] + agent])

    def focal(arrays: Any, setup: Any, episodes: int) -> None:
        n, at = uint64(setup.agents), uint64(arrays.cursor[0])
        for _ in range(episodes):
            at = take(arrays, at, uint64(1 + draws * setup.rounds))
            agent = uint64(setup.first_focal) + below(arrays, at, uint64(setup.focal_agents))
            group = uint64(arrays.group_of[agent]) if has_groups else U0
            partner, own_state, other_state, parts = agent, U0, U0, U1
            at += U1
            for h in range(setup.rounds):
                stranger = below(arrays, at + STRANGER, n - U1)
                stranger = n - U1 if stranger == agent else stranger
                partner = stranger * parts + partner * (U1 - parts)
                own = defects(arrays, at + OWN_ACTION, agent, own_state)
                other = defects(arrays, at + OTHER_ACTION, partner, other_state)
                byte = U0
                if has_frictions:
                    erred = happens(arrays, at + OWN_ERROR, setup.errors)
                    own ^= erred
                    other ^= happens(arrays, at + OTHER_ERROR, setup.errors)
                    byte = (erred << ERRS) + ((parts & uint64(h > 0)) << PAYS)
                outcome = U2 * own + other
                own_after = (own_state << U2) + outcome
                other_after = (other_state << U2) + U2 * other + own
                if members_decide:
                    parts = leaves(arrays, at + OWN_DECISION, agent, own_after)
                    byte += parts << LEAVES
                    parts |= leaves(arrays, at + OTHER_DECISION, partner, other_after)
                else:
                    parts = misses(arrays, at + OWN_DECISION, arrays.stay[outcome])
                if has_frictions:
                    parts |= happens(arrays, at + BREAKUP, setup.breakup)
                if has_memory:
                    arrays.met[h, 0] = own_state
                    own_state = (U1 - parts) * arrays.following[own_after]
                    other_state = (U1 - parts) * arrays.following[other_after]
                arrays.history[h, 0] = byte + outcome
                at += uint64(draws)
                if not setup.learns:
                    decides = uint64(h + 1 < setup.rounds)
                    count_round(arrays.tally[group], byte + outcome, decides, parts)
            if setup.learns:
                teach(arrays, setup, group, agent, U1)
        arrays.cursor[0] = at

    return focal
