"""Learning at an episode's end, from the bytes that its rounds have left."""

from typing import Any

from numba import int32, uint64

from partner_dynamics.methods.kernels import formulas
from partner_dynamics.methods.kernels.arrays import BLOCK, ERRS, LEAVES, ONE, U0, U1, U2, U3, Kind
from partner_dynamics.methods.kernels.compiling import inline, stage
from partner_dynamics.model.learners.spec import LearnerSpec
from partner_dynamics.model.learning import SLACK


def teacher(kind: Kind, skipped: int = 0) -> Any:
    """The function by which `size` agents of a group learn, whichever learner the group has."""
    if skipped == len(kind.learners):
        return _leave_alone
    this, others = _teacher(kind, kind.learners[skipped]), teacher(kind, skipped + 1)
    if not kind.has_groups:
        return this

    @stage
    def teach(arrays: Any, setup: Any, group: Any, first: Any, size: Any) -> None:
        if arrays.groups[group].learner == skipped:
            this(arrays, setup, group, first, size)
        else:
            others(arrays, setup, group, first, size)

    return teach


@stage
def _leave_alone(arrays: Any, setup: Any, group: Any, first: Any, size: Any) -> None:
    pass


def _teacher(kind: Kind, learner: LearnerSpec) -> Any:
    learn, policy = formulas.learn(learner), formulas.policy(learner)
    needs_logit, backwards = learner.needs_logit, learner.backwards
    may_overshoot = learner.policy.steps[learner.policy.results[0]][0] != "sigmoid"  # by rounding
    _, is_paired, has_memory, members_decide, _, has_frictions = kind

    @inline
    def update(arrays: Any, numbers: Any, at: Any, second: Any, gain: float) -> None:
        action = 1.0 - int32(second)  # a condition would compile to a branch
        learn(numbers, arrays.values, at, arrays.x[at], arrays.z[at], action, gain)

    @stage
    def teach_block(arrays: Any, setup: Any, group: Any, first: Any, size: Any) -> None:
        numbers, rounds = arrays.groups[group], uint64(setup.rounds)
        playing, staying = arrays.playing[group], arrays.staying[group]
        column, as_strangers, discount = first if is_paired else U0, playing[0], numbers.discount
        for back in range(rounds):
            h = rounds - U1 - uint64(back)
            played, gains, later = arrays.history[h], arrays.gains[h], arrays.gains[h + U1]
            for i in range(size):  # `gains` has a last row of 0s
                gains[i] = arrays.rewards[played[column + i]] + discount * later[i]
        for step in range(rounds):
            h = rounds - U1 - step if backwards else step
            played, met = arrays.history[h], arrays.met[h]
            gains, later = arrays.gains[h], arrays.gains[h + U1]
            for i in range(size):
                byte = uint64(played[column + i])
                chosen = (byte >> U1) ^ (byte >> ERRS) if has_frictions else byte >> U1
                place = playing[met[column + i]] if has_memory else as_strangers
                update(arrays, numbers, place + first + i, chosen & U1, gains[i])
            if members_decide and numbers.learns_rule and (h + U1 < rounds or setup.persists):
                for i in range(size):
                    byte = uint64(played[column + i])
                    state = uint64(met[column + i]) if has_memory else U0
                    place = staying[(state << U2) + (byte & U3)]
                    update(arrays, numbers, place + first + i, (byte >> LEAVES) & U1, later[i])

    @inline
    def refresh(arrays: Any, numbers: Any, first: Any, size: Any) -> None:
        faults = U0
        for i in range(size):
            x, z = policy(numbers, arrays.values, first + i)
            faults += uint64(not abs(x - 0.5) <= 0.5 + SLACK)
            if may_overshoot:
                x = min(max(x, 0.0), 1.0)
            if needs_logit:
                arrays.z[first + i] = z
            arrays.x[first + i] = x
            arrays.thresholds[first + i] = int32(x * ONE + 0.5)
        if faults:
            arrays.faults[0] += faults

    @stage
    def teach_all(arrays: Any, setup: Any, group: Any, first: Any, size: Any) -> None:
        numbers, block = arrays.groups[group], uint64(BLOCK)
        for i in range((size + block - U1) // block):
            done = uint64(i) * block
            teach_block(arrays, setup, group, first + done, min(block, size - done))
        refresh(arrays, numbers, arrays.playing[group, 0] + first, numbers.states * size)

    @stage
    def teach_one(arrays: Any, setup: Any, group: Any, agent: Any, size: Any) -> None:
        numbers = arrays.groups[group]
        teach_block(arrays, setup, group, agent, U1)
        for row in range(numbers.states if has_memory or members_decide else U1):
            refresh(
                arrays, numbers, arrays.playing[group, 0] + uint64(row) * numbers.agents + agent, U1
            )

    return teach_all if is_paired else teach_one
