"""Where a learner jumps, as an ε-greedy policy does when its two values pass each other."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from partner_dynamics.learners.formula import COMPARISONS, LOGIT, Formula, Step, X
from partner_dynamics.learners.learning import Learning
from partner_dynamics.notation import Array


class Boundary(NamedTuple):
    """Between the values at which the `margin` is positive, and those at which it is negative."""

    margin: Formula
    above: Learning  # the learner as it is on each side, continued to the other
    below: Learning
    line: str


@lru_cache(maxsize=1024)
def boundaries(learning: Learning) -> list[Boundary]:
    """The policy's comparisons across which the probability jumps. A kink is none."""
    policy = learning.learner.policy
    compared = {
        (min(step[1:]), max(step[1:])): line
        for step, line in zip(policy.steps, policy.lines, strict=True)
        if step[0] in COMPARISONS
    }
    found = []
    for pair, line in compared.items():
        steps = (*policy.steps, ("subtract", *pair))
        margin = Formula(steps, (len(policy.steps),), (*policy.lines, line))
        boundary = Boundary(margin, _side(learning, *pair), _side(learning, *pair[::-1]), line)
        on_it = _onto(margin, learning)
        if np.any(
            np.abs(boundary.above.probability(on_it) - boundary.below.probability(on_it)) > 1e-6
        ):
            found.append(boundary)
    return found


def update_may_jump(learning: Learning) -> bool:
    """Whether it compares its values, as WoLF-PHC does. The lesser of two is only a kink."""
    learn = learning.learner.learn
    steps = learn.steps
    has_values = learn.depends_on([X, LOGIT, *(step for step in steps if step[0] == "value")])
    kinks = {(step[1], *sorted(step[2:])) for step in steps if step[0] == "where"}
    return any(
        step[0] in COMPARISONS and has_values[place] and (place, *sorted(step[1:])) not in kinks
        for place, step in enumerate(steps)
    )


def _side(learning: Learning, greater: int, lesser: int) -> Learning:
    def decided(step: Step) -> Step:
        if step[0] in COMPARISONS and set(step[1:]) == {greater, lesser}:
            return "constant", float(step[0] != "equal" and step[1] == lesser)
        return step

    policy = learning.learner.policy
    policy = replace(policy, steps=tuple(map(decided, policy.steps)))
    return Learning(replace(learning.learner, policy=policy), learning.numbers)


def _onto(margin: Formula, learning: Learning) -> Array:
    """Some values at which the margin is 0, by Newton's steps from various starts."""
    values, step = learning.start(np.linspace(0.1, 0.9, 9)), 1e-6
    for _ in range(30):
        here = margin(learning.numbers, values)[0]
        perturbed = (values + step * unit[:, None] for unit in np.eye(len(values)))
        slopes = (
            np.concatenate([margin(learning.numbers, own) for own in perturbed]) - here
        ) / step
        with np.errstate(all="ignore"):  # a comparison of fixed numbers has no slope
            values = values - here * slopes / np.square(slopes).sum(0)
    is_there = np.abs(margin(learning.numbers, values)[0]) < 1e-10
    return values[:, is_there & np.isfinite(values).all(0)]
