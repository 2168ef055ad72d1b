"""Handles undefined arithmetic, like the 0/0 of a sample average before the first sample.

In a learner's record (its traced arithmetic), every comparison with NaN is false, as in Python.
NumPy's `argmax`, `max` and `nan_to_num` treat NaN specially, which tracing cannot see.
"""

from typing import Any

import numpy as np

from partner_dynamics.learners.formula import Formula, arguments
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.notation import Array, logit

_INITIALS, _CHOICES = np.linspace(0.05, 0.95, 16), 300


class Domain:
    """An estimate of the values that a learner can reach, from the first choices of a few agents.

    A value that was never negative is assumed to stay at or above its observed minimum, and one
    that was always an integer to remain an integer.
    """

    def __init__(self, learner: LearnerRecord, numbers: Any, returns: Array) -> None:
        rng, size = np.random.default_rng(0), len(_INITIALS)
        history = [learner.start(numbers, x=_INITIALS, logit=logit(_INITIALS))]
        for _ in range(_CHOICES):
            x, z = learner.probability_and_logit(numbers, history[-1])
            action, return_ = 1.0 * rng.integers(0, 2, size), rng.choice(returns, size)
            choice = {"x": x, "logit": z, "action": action, "return_": return_}
            history.append(learner.learn(numbers, history[-1], **choice))
        values = np.hstack(history)  # shape (values, samples)
        least = np.fmin.reduce(values, 1, keepdims=True)
        self.count = len(values)
        self._least = np.where(least >= 0, least, -np.inf)
        self._is_whole = (values == values.round()).all(1, keepdims=True)

    def nearest(self, values: Array) -> Array:
        """Returns the nearest values within the domain. Both have shape (values, samples)."""
        return np.maximum(np.where(self._is_whole, values.round(), values), self._least)

    def holds(self, values: Array) -> bool:
        """Returns whether one agent's values lie in the domain; true before `start` sets any."""
        column = values[:, None]
        return not len(values) or np.array_equal(self.nearest(column), column)


def origin(formula: Formula, steps: list[Any], result: int) -> str | None:
    """Returns the source line of the first NaN among the steps that lead to a result, or None."""
    needed = {result}
    for index in range(result, -1, -1):
        if index in needed:
            step = formula.steps[index]
            if step[0] == "where":  # follow only the side that is taken
                needed |= {step[1], step[2] if steps[step[1]] else step[3]}
            else:
                needed.update(arguments(step))
    undefined = (index for index in sorted(needed) if np.isnan(steps[index]))
    return next((formula.lines[p] for p in undefined if formula.steps[p][0] != "fail"), None)


def explanation(line: str, difference: str) -> str:
    return (
        f"{line} gives NaN, as 0/0 does: {difference}. A record cannot treat NaN as NumPy does, so "
        "handle that case first, as in `if count == 0`, or divide by np.maximum(count, 1)"
    )
