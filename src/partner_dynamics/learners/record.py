"""A learner's record: the traced arithmetic of its class, held as data.

The methods, the jobs and the store use the record, and never need the class itself.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from partner_dynamics.keys import LEARNER_READABLE_KEYS
from partner_dynamics.learners.formula import LEAVES, LOGIT, OPERATIONS, Formula, Tape
from partner_dynamics.learners.interface import METHODS
from partner_dynamics.notation import number


@dataclass(frozen=True, repr=False)
class LearnerRecord:
    name: str
    start: Formula  # gives the initial values
    policy: Formula  # gives the probability
    learn: Formula  # gives the values after one choice
    backwards: bool
    parameters: tuple[tuple[str, float], ...]  # the numbers that the class itself defines
    # The remaining fields serve messages and checks, and do not affect a result.
    values: tuple[str, ...] = field(compare=False)  # the names of the values
    source: Mapping[str, str] = field(compare=False)  # the text of each file or cell
    has_constructor: bool = field(default=False, compare=False)  # which may derive its numbers
    # A `RecordCheck`, which exists only in the process that traced the class.
    check: Any = field(default=None, compare=False)

    @property
    def numbers(self) -> dict[str, float]:
        return dict(self.parameters)

    def with_numbers(self, numbers: Mapping[str, float]) -> "LearnerRecord":
        return replace(
            self, parameters=tuple((name, numbers.get(name, v)) for name, v in self.parameters)
        )

    @cached_property
    def reads(self) -> tuple[str, ...]:
        """The names of the numbers that the formulas use, from the model or from the class."""
        steps = self.start.steps + self.policy.steps + self.learn.steps
        return tuple(sorted({step[1] for step in steps if step[0] == "number"}))

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """The learner-specific model keys that it uses. Any learner that learns uses `discount`."""
        if not self.learns:
            return ("response",)
        used = (*self.reads, "discount")
        return tuple(key for key in LEARNER_READABLE_KEYS if key in used and key != "rounds")

    @cached_property
    def learns(self) -> bool:
        results = (self.learn.steps[index] for index in self.learn.results)
        return any(step != ("value", i) for i, step in enumerate(results))

    @property
    def needs_logit(self) -> bool:
        return LOGIT in self.learn.steps

    @cached_property
    def probability_and_logit(self) -> Formula:
        """The formula for the x and the logit that `learn` receives.

        If `learn` does not read the logit, the second result is the probability again.
        """
        tape, (probability,) = Tape(self.policy), self.policy.results
        logit = (
            tape.add(("logit", probability), tape.lines[probability])
            if self.needs_logit
            else probability
        )
        return tape.formula([probability, logit])

    @cached_property
    def changes(self) -> Formula:
        return self.learn.changes()

    @cached_property
    def code(self) -> str:
        """A hash of the arithmetic, unaffected by helper functions, names and comments."""
        formulas = [
            (formula.steps, formula.results) for formula in (self.start, self.policy, self.learn)
        ]
        return hashlib.sha256(json.dumps([formulas, self.backwards]).encode()).hexdigest()[:12]

    def __str__(self) -> str:
        numbers = ", ".join(f"{name}={number(value)}" for name, value in self.parameters)
        return f"{self.name}({numbers})" if numbers else self.name

    def __repr__(self) -> str:
        return f"<Learner {self}, code {self.code}>"

    def saved(self) -> dict[str, Any]:
        """Returns the record in a form that can be written as JSON."""
        formulas = {method: vars(getattr(self, method)) for method in METHODS}
        about = {"name": self.name, "numbers": self.numbers, "values": self.values}
        return about | {"source": self.source, "backwards": self.backwards} | formulas

    @classmethod
    def restored(cls, saved: Mapping[str, Any]) -> "LearnerRecord":
        start, policy, learn = (_formula(**saved[method]) for method in METHODS)
        numbers = tuple((name, float(value)) for name, value in saved["numbers"].items())
        values = tuple(saved["values"])
        return cls(
            saved["name"],
            start,
            policy,
            learn,
            saved["backwards"],
            numbers,
            values,
            saved["source"],
        )


def _formula(steps: list[list[Any]], results: list[int], lines: list[str]) -> Formula:
    """Returns a stored formula after validating it.

    A kernel's source code is generated from the steps, so a file must not be able to inject code.
    """
    argument_types = dict.fromkeys(OPERATIONS, int) | dict(
        zip(LEAVES, (float, str, int, str), strict=True)
    )
    for operation, *arguments in [*steps, ["where", *results]]:
        if operation not in argument_types:
            raise ValueError(f"a learner has the unknown step {operation!r:.40}")
        for argument in arguments:
            is_unsafe = isinstance(argument, str) and not argument.isidentifier()
            if is_unsafe or type(argument) is not argument_types[operation]:
                raise ValueError(f"a learner's step has the argument {argument!r:.40}")
    return Formula(tuple(map(tuple, steps)), tuple(results), tuple(lines))
