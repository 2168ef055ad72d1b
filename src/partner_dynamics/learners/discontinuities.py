"""Finds where a learner is discontinuous, as an ε-greedy policy is where its two values cross."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from partner_dynamics.learners.formula import COMPARISONS, LOGIT, Formula, Step, X
from partner_dynamics.learners.learning import Learning
from partner_dynamics.notation import Array


class Boundary(NamedTuple):
    """The surface in the space of values on which `margin` is 0, and the policy jumps."""

    margin: Formula
    above: Learning  # the learner on the positive side, extended across the boundary
    below: Learning  # likewise for the negative side
    line: str


@lru_cache(maxsize=1024)
def boundaries(learning: Learning) -> list[Boundary]:
    """Returns a boundary for each comparison at which the policy jumps. Kinks are left out."""
    policy = learning.learner.policy
    compared = {
        (min(step[1:]), max(step[1:])): line
        for step, line in zip(policy.steps, policy.lines, strict=True)
        if step[0] in COMPARISONS
    }
    jumps = []
    for pair, line in compared.items():
        steps = (*policy.steps, ("subtract", *pair))
        margin = Formula(steps, (len(policy.steps),), (*policy.lines, line))
        boundary = Boundary(margin, _side(learning, *pair), _side(learning, *pair[::-1]), line)
        on_boundary = _values_on_boundary(margin, learning)
        if np.any(
            np.abs(
                boundary.above.probability(on_boundary) - boundary.below.probability(on_boundary)
            )
            > 1e-6
        ):
            jumps.append(boundary)
    return jumps


def update_may_jump(learning: Learning) -> bool:
    """Returns whether the update branches on the agent's values, as WoLF-PHC does.

    A minimum or maximum of two numbers does not count, since it is only a kink.
    """
    learn = learning.learner.learn
    steps = learn.steps
    has_values = learn.depends_on([X, LOGIT, *(step for step in steps if step[0] == "value")])
    kinks = {(step[1], *sorted(step[2:])) for step in steps if step[0] == "where"}
    return any(
        step[0] in COMPARISONS and has_values[index] and (index, *sorted(step[1:])) not in kinks
        for index, step in enumerate(steps)
    )


def _side(learning: Learning, greater: int, lesser: int) -> Learning:
    """Returns the learner whose policy always takes step `greater` to exceed step `lesser`."""

    def decided(step: Step) -> Step:
        if step[0] in COMPARISONS and set(step[1:]) == {greater, lesser}:
            return "constant", float(step[0] != "equal" and step[1] == lesser)
        return step

    policy = learning.learner.policy
    policy = replace(policy, steps=tuple(map(decided, policy.steps)))
    return Learning(replace(learning.learner, policy=policy), learning.numbers)


def _values_on_boundary(margin: Formula, learning: Learning) -> Array:
    """Returns values with margin 0, shape (values, points), found by Newton's method."""
    values, step = learning.start(np.linspace(0.1, 0.9, 9)), 1e-6
    for _ in range(30):
        here = margin(learning.numbers, values)[0]
        perturbed = (values + step * unit[:, None] for unit in np.eye(len(values)))
        slopes = (
            np.concatenate([margin(learning.numbers, shifted) for shifted in perturbed]) - here
        ) / step
        with np.errstate(all="ignore"):  # a comparison of fixed numbers has no slope
            values = values - here * slopes / np.square(slopes).sum(0)
    is_there = np.abs(margin(learning.numbers, values)[0]) < 1e-10
    return values[:, is_there & np.isfinite(values).all(0)]
