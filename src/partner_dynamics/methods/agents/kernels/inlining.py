"""Turns a learner's record, the traced arithmetic of its class, into functions for the kernels."""

from typing import Any

from partner_dynamics.compiling import inline
from partner_dynamics.learners.formula import OPERATIONS, function_of
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.agents.kernels.arithmetic import sigmoid

_ON_SCALARS = OPERATIONS | {
    "where": "s{1} if s{0} else s{2}",
    "number": "numbers.number_{0}",
    "value": "values[{0}, index]",
    "given": "{0}",
}


def field(number: str) -> str:
    """Returns the name of the field of `Arrays.groups` that holds one of a learner's numbers."""
    return f"number_{number}"


def learn(learner: LearnerRecord) -> Any:
    """Returns an inlined function that updates `values[:, index]` in place for one choice."""
    formula = learner.learn
    stores = [
        f"values[{i}, index] = s{step}"
        for i, step in enumerate(formula.results)
        if formula.steps[step] != ("value", i)
    ]
    body = [*formula.statements(_ON_SCALARS), *stores]
    return inline(function_of("numbers, values, index, x, logit, action, return_", body, sigmoid))


def policy(learner: LearnerRecord) -> Any:
    """Returns an inlined function that gives x and its logit from `values[:, index]`."""
    formula = learner.probability_and_logit
    body = [*formula.statements(_ON_SCALARS), "return s{}, s{}".format(*formula.results)]
    return inline(function_of("numbers, values, index", body, sigmoid))
