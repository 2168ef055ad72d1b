"""Undefined arithmetic, like the 0/0 of a sample average before the first sample.

A record treats NaN as Python's comparisons do: all are false. NumPy's `argmax`, `max` and
`nan_to_num` treat it in ways of their own, which tracing cannot see.
"""

from typing import Any

import numpy as np

from partner_dynamics.learners.formula import Formula, arguments
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.notation import Array, logit

_STARTS, _CHOICES = np.linspace(0.05, 0.95, 16), 300


class Domain:
    """The values that a learner seems able to have, judged by some agents' first choices.

    A value that was never negative does not fall below its least, and a whole one stays whole.
    """

    def __init__(self, learner: LearnerRecord, numbers: Any, returns: Array) -> None:
        rng, size = np.random.default_rng(0), len(_STARTS)
        history = [learner.start(numbers, x=_STARTS, logit=logit(_STARTS))]
        for _ in range(_CHOICES):
            x, z = learner.probability_and_logit(numbers, history[-1])
            action, return_ = 1.0 * rng.integers(0, 2, size), rng.choice(returns, size)
            choice = {"x": x, "logit": z, "action": action, "return_": return_}
            history.append(learner.learn(numbers, history[-1], **choice))
        values = np.hstack(history)  # at [value, sample]
        least = np.fmin.reduce(values, 1, keepdims=True)
        self.count = len(values)
        self._least = np.where(least >= 0, least, -np.inf)
        self._is_whole = (values == values.round()).all(1, keepdims=True)

    def nearest(self, values: Array) -> Array:
        """The nearest values within it, at [value, sample]."""
        return np.maximum(np.where(self._is_whole, values.round(), values), self._least)

    def holds(self, values: Array) -> bool:
        """Whether one agent's values lie within it. Before its start, an agent has none."""
        column = values[:, None]
        return not len(values) or np.array_equal(self.nearest(column), column)


def origin(formula: Formula, steps: list[Any], result: int) -> str | None:
    """The line at which a NaN first arises, among the evaluated steps that lead to a result."""
    needed = {result}
    for place in range(result, -1, -1):
        if place in needed:
            step = formula.steps[place]
            if step[0] == "where":  # of its two sides, only the one that is taken
                needed |= {step[1], step[2] if steps[step[1]] else step[3]}
            else:
                needed.update(arguments(step))
    undefined = (place for place in sorted(needed) if np.isnan(steps[place]))
    return next((formula.lines[p] for p in undefined if formula.steps[p][0] != "fail"), None)


def explanation(line: str, difference: str) -> str:
    return (
        f"{line} gives NaN, as 0/0 does: {difference}. A record cannot treat NaN as NumPy does, so "
        "handle that case first, as in `if count == 0`, or divide by np.maximum(count, 1)"
    )
