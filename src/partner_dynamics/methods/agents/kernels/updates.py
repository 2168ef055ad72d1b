"""The agents' updates at the end of an episode, computed from the bytes that code its rounds."""

from typing import Any

from numba import int32, uint64

from partner_dynamics.compiling import inline, late_inline
from partner_dynamics.learners.learning import PROBABILITY_TOLERANCE
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.agents.kernels import inlining
from partner_dynamics.methods.agents.kernels.arrays import (
    BLOCK,
    ERROR_BIT,
    LEAVE_BIT,
    ONE,
    OUTCOME,
    OUTCOMES,
    SCALE,
    ZERO,
    KernelVariant,
)


def updater(variant: KernelVariant, skipped: int = 0) -> Any:
    """Returns the function that updates `size` agents of a group, from the agent `first` on.

    It dispatches on the group's learner, among `variant.learners[skipped:]`.
    """
    if skipped == len(variant.learners):
        return _no_update
    update_this, update_others = (
        _updater(variant, variant.learners[skipped]),
        updater(variant, skipped + 1),
    )
    if not variant.has_groups:
        return update_this

    @late_inline
    def update(arrays: Any, setup: Any, group: Any, first: Any, size: Any) -> None:
        if arrays.groups[group].learner == skipped:
            update_this(arrays, setup, group, first, size)
        else:
            update_others(arrays, setup, group, first, size)

    return update


@late_inline
def _no_update(arrays: Any, setup: Any, group: Any, first: Any, size: Any) -> None:
    pass


def _updater(variant: KernelVariant, learner: LearnerRecord) -> Any:
    """Returns the update function for one learner's record (the traced arithmetic of its class)."""
    learn, policy = inlining.learn(learner), inlining.policy(learner)
    needs_logit, backwards = learner.needs_logit, learner.backwards
    last_operation, *_ = learner.policy.steps[learner.policy.results[0]]
    may_overshoot = last_operation != "sigmoid"  # rounding may take x outside 0 to 1
    is_paired, has_memory = variant.is_paired, variant.has_memory
    each_player_decides, has_frictions = variant.each_player_decides, variant.has_frictions
    observed_bit = variant.observed_bit
    has_groups, has_turnover = variant.has_groups, variant.has_turnover

    @inline
    def first_row(arrays: Any, group: Any) -> Any:
        """Returns the offset of a group's row for play with a stranger. A constant saves a load."""
        return arrays.playing[group, 0] if has_groups else ZERO

    @inline
    def update_one(arrays: Any, numbers: Any, index: Any, is_second: Any, return_: float) -> None:
        action = 1.0 - int32(is_second)  # a condition would compile to a branch
        learn(numbers, arrays.values, index, arrays.x[index], arrays.z[index], action, return_)

    @late_inline
    def update_block(arrays: Any, setup: Any, group: Any, first: Any, size: Any) -> None:
        """Computes the returns of up to BLOCK agents, and updates their values for each choice."""
        numbers, rounds = arrays.groups[group], uint64(setup.rounds)
        playing, staying = arrays.playing[group], arrays.staying[group]
        column, discount = first if is_paired else ZERO, numbers.discount
        stranger_offset = first_row(arrays, group)
        for back in range(rounds):
            h = rounds - ONE - uint64(back)
            played, returns, later = arrays.history[h], arrays.returns[h], arrays.returns[h + ONE]
            for i in range(size):  # `returns` has a last row of 0s
                returns[i] = arrays.rewards[played[column + i]] + discount * later[i]
        for step in range(rounds):
            h = rounds - ONE - step if backwards else step
            played, past_states = arrays.history[h], arrays.past_states[h]
            returns, later = arrays.returns[h], arrays.returns[h + ONE]
            for i in range(size):
                byte = uint64(played[column + i])
                chosen = (byte >> ONE) ^ (byte >> ERROR_BIT) if has_frictions else byte >> ONE
                offset = playing[past_states[column + i]] if has_memory else stranger_offset
                update_one(arrays, numbers, offset + first + i, chosen & ONE, returns[i])
            if each_player_decides and numbers.learns_rule and (h + ONE < rounds or setup.persists):
                for i in range(size):
                    byte = uint64(played[column + i])
                    state = uint64(past_states[column + i]) if has_memory else ZERO
                    offset = staying[OUTCOMES * state + ((byte >> observed_bit) & OUTCOME)]
                    update_one(
                        arrays, numbers, offset + first + i, (byte >> LEAVE_BIT) & ONE, later[i]
                    )

    @inline
    def refresh(arrays: Any, numbers: Any, first: Any, size: Any) -> None:
        """Recomputes x, z and the thresholds from the values, and counts invalid probabilities."""
        faults = ZERO
        for i in range(size):
            x, z = policy(numbers, arrays.values, first + i)
            faults += uint64(not abs(x - 0.5) <= 0.5 + PROBABILITY_TOLERANCE)
            if may_overshoot:
                x = min(max(x, 0.0), 1.0)
            if needs_logit:
                arrays.z[first + i] = z
            arrays.x[first + i] = x
            arrays.thresholds[first + i] = int32(x * SCALE + 0.5)
        if faults:
            arrays.faults[0] += faults

    @late_inline
    def update_all(arrays: Any, setup: Any, group: Any, first: Any, size: Any) -> None:
        numbers, block = arrays.groups[group], uint64(BLOCK)
        for i in range((size + block - ONE) // block):
            done = uint64(i) * block
            update_block(arrays, setup, group, first + done, min(block, size - done))
        start = first_row(arrays, group) + first
        if has_turnover:  # other agents lie between its rows
            for row in range(numbers.states):
                refresh(arrays, numbers, start + uint64(row) * numbers.stride, size)
        else:
            refresh(arrays, numbers, start, numbers.states * size)

    @late_inline
    def update_agent(arrays: Any, setup: Any, group: Any, agent: Any, size: Any) -> None:
        numbers = arrays.groups[group]
        update_block(arrays, setup, group, agent, ONE)
        for row in range(numbers.states if has_memory or each_player_decides else ONE):
            index = first_row(arrays, group) + uint64(row) * numbers.stride + agent
            refresh(arrays, numbers, index, ONE)

    return update_all if is_paired and not variant.groups_change else update_agent
