"""A learner's formulas as functions that the kernels inline."""

from typing import Any

from partner_dynamics.compiling import inline
from partner_dynamics.learners.formula import OPERATIONS, function_of
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.methods.agents.kernels.arithmetic import sigmoid

_ON_SCALARS = OPERATIONS | {
    "where": "s{1} if s{0} else s{2}",
    "number": "numbers.number_{0}",
    "value": "values[{0}, place]",
    "given": "{0}",
}


def field(number: str) -> str:
    """Where a group's record holds a number that its learner reads."""
    return f"number_{number}"


def learn(learner: LearnerRecord) -> Any:
    """Changes the values at one place."""
    formula = learner.learn
    stores = [
        f"values[{i}, place] = s{step}"
        for i, step in enumerate(formula.results)
        if formula.steps[step] != ("value", i)
    ]
    body = [*formula.statements(_ON_SCALARS), *stores]
    return inline(function_of("numbers, values, place, x, logit, action, return_", body, sigmoid))


def policy(learner: LearnerRecord) -> Any:
    """Gives the probability at one place, and its logit."""
    formula = learner.probability_and_logit
    body = [*formula.statements(_ON_SCALARS), "return s{}, s{}".format(*formula.results)]
    return inline(function_of("numbers, values, place", body, sigmoid))
