"""Learning at an episode's end, from the bytes that its rounds have left."""

from typing import Any

from numba import int32, uint64

from partner_dynamics.compiling import inline, late_inline
from partner_dynamics.learners.learning import SLACK
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.agents.kernels import inlining
from partner_dynamics.methods.agents.kernels.arrays import (
    BLOCK,
    ERRS,
    LEAVES,
    ONE,
    OUTCOME,
    OUTCOMES,
    SCALE,
    ZERO,
    KernelVariant,
)


def updater(kind: KernelVariant, skipped: int = 0) -> Any:
    """The function by which `size` agents of a group learn, whichever learner the group has."""
    if skipped == len(kind.learners):
        return _leave_alone
    this, others = _updater(kind, kind.learners[skipped]), updater(kind, skipped + 1)
    if not kind.has_groups:
        return this

    @late_inline
    def update(arrays: Any, setup: Any, group: Any, first: Any, size: Any) -> None:
        if arrays.groups[group].learner == skipped:
            this(arrays, setup, group, first, size)
        else:
            others(arrays, setup, group, first, size)

    return update


@late_inline
def _leave_alone(arrays: Any, setup: Any, group: Any, first: Any, size: Any) -> None:
    pass


def _updater(kind: KernelVariant, learner: LearnerRecord) -> Any:
    learn, policy = inlining.learn(learner), inlining.policy(learner)
    needs_logit, backwards = learner.needs_logit, learner.backwards
    last_operation, *_ = learner.policy.steps[learner.policy.results[0]]
    may_overshoot = last_operation != "sigmoid"  # 0 or 1, by rounding
    is_paired, has_memory = kind.is_paired, kind.has_memory
    members_decide, has_frictions = kind.members_decide, kind.has_frictions
    has_groups, has_turnover = kind.has_groups, kind.has_turnover

    @inline
    def first_row(arrays: Any, group: Any) -> Any:
        """Plus an agent, the place of its probability with a stranger. A constant spares a load."""
        return arrays.playing[group, 0] if has_groups else ZERO

    @inline
    def update_one(arrays: Any, numbers: Any, place: Any, is_second: Any, return_: float) -> None:
        action = 1.0 - int32(is_second)  # a condition would compile to a branch
        learn(numbers, arrays.values, place, arrays.x[place], arrays.z[place], action, return_)

    @late_inline
    def update_block(arrays: Any, setup: Any, group: Any, first: Any, size: Any) -> None:
        numbers, rounds = arrays.groups[group], uint64(setup.rounds)
        playing, staying = arrays.playing[group], arrays.staying[group]
        column, discount = first if is_paired else ZERO, numbers.discount
        as_strangers = first_row(arrays, group)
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
                chosen = (byte >> ONE) ^ (byte >> ERRS) if has_frictions else byte >> ONE
                place = playing[past_states[column + i]] if has_memory else as_strangers
                update_one(arrays, numbers, place + first + i, chosen & ONE, returns[i])
            if members_decide and numbers.learns_rule and (h + ONE < rounds or setup.persists):
                for i in range(size):
                    byte = uint64(played[column + i])
                    state = uint64(past_states[column + i]) if has_memory else ZERO
                    place = staying[OUTCOMES * state + (byte & OUTCOME)]
                    update_one(arrays, numbers, place + first + i, (byte >> LEAVES) & ONE, later[i])

    @inline
    def refresh(arrays: Any, numbers: Any, first: Any, size: Any) -> None:
        faults = ZERO
        for i in range(size):
            x, z = policy(numbers, arrays.values, first + i)
            faults += uint64(not abs(x - 0.5) <= 0.5 + SLACK)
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
        for row in range(numbers.states if has_memory or members_decide else ONE):
            place = first_row(arrays, group) + uint64(row) * numbers.stride + agent
            refresh(arrays, numbers, place, ONE)

    return update_all if is_paired and not kind.groups_change else update_agent
