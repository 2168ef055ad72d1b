"""A learner as data. It is all that the methods, the jobs and the store need of its code."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from partner_dynamics.keys import MODELS_NUMBERS
from partner_dynamics.learners.formula import LEAVES, LOGIT, OPERATIONS, Formula, Tape
from partner_dynamics.learners.interface import METHODS
from partner_dynamics.notation import number


@dataclass(frozen=True, repr=False)
class LearnerRecord:
    name: str
    start: Formula  # gives the values
    policy: Formula  # the probability
    learn: Formula  # the new values
    backwards: bool
    own: tuple[tuple[str, float], ...]  # its own numbers
    # The rest is for people, and makes no difference to a result.
    values: tuple[str, ...] = field(compare=False)  # their names
    source: Mapping[str, str] = field(compare=False)  # the text of each file or cell
    has_constructor: bool = field(default=False, compare=False)  # that may derive its numbers
    # A `RecordCheck`, in the process that traced it.
    check: Any = field(default=None, compare=False)

    @property
    def numbers(self) -> dict[str, float]:
        return dict(self.own)

    def with_numbers(self, numbers: Mapping[str, float]) -> "LearnerRecord":
        return replace(self, own=tuple((name, numbers.get(name, v)) for name, v in self.own))

    @cached_property
    def reads(self) -> tuple[str, ...]:
        """The numbers that it uses, the model's and its own."""
        steps = self.start.steps + self.policy.steps + self.learn.steps
        return tuple(sorted({step[1] for step in steps if step[0] == "number"}))

    @cached_property
    def keys(self) -> tuple[str, ...]:
        """The keys that it uses, of those that only some learners do. Any return is discounted."""
        if not self.learns:
            return ("response",)
        used = (*self.reads, "discount")
        return tuple(key for key in MODELS_NUMBERS if key in used and key != "rounds")

    @cached_property
    def learns(self) -> bool:
        results = (self.learn.steps[place] for place in self.learn.results)
        return any(step != ("value", i) for i, step in enumerate(results))

    @property
    def needs_logit(self) -> bool:
        return LOGIT in self.learn.steps

    @cached_property
    def probability_and_logit(self) -> Formula:
        """What `learn` is given. If it does not read the logit, the probability stands in for that."""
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
        """A hash of its arithmetic, whichever helpers, constants and comments that came with."""
        formulas = [(own.steps, own.results) for own in (self.start, self.policy, self.learn)]
        return hashlib.sha256(json.dumps([formulas, self.backwards]).encode()).hexdigest()[:12]

    def __str__(self) -> str:
        own = ", ".join(f"{name}={number(value)}" for name, value in self.own)
        return f"{self.name}({own})" if own else self.name

    def __repr__(self) -> str:
        return f"<Learner {self}, code {self.code}>"

    def saved(self) -> dict[str, Any]:
        """The record as JSON holds it."""
        formulas = {method: vars(getattr(self, method)) for method in METHODS}
        about = {"name": self.name, "numbers": self.numbers, "values": self.values}
        return about | {"source": self.source, "backwards": self.backwards} | formulas

    @classmethod
    def restored(cls, held: Mapping[str, Any]) -> "LearnerRecord":
        start, policy, learn = (_formula(**held[method]) for method in METHODS)
        own = tuple((name, float(value)) for name, value in held["numbers"].items())
        values = tuple(held["values"])
        return cls(
            held["name"], start, policy, learn, held["backwards"], own, values, held["source"]
        )


def _formula(steps: list[list[Any]], results: list[int], lines: list[str]) -> Formula:
    """A kernel's text is made of these, so a file must not be able to put anything else in."""
    kinds = dict.fromkeys(OPERATIONS, int) | dict(zip(LEAVES, (float, str, int, str), strict=True))
    for operation, *arguments in [*steps, ["where", *results]]:
        for argument in arguments:
            is_odd = isinstance(argument, str) and not argument.isidentifier()
            if is_odd or type(argument) is not kinds[operation]:
                raise ValueError(f"a learner's step has the argument {argument!r:.40}")
        if operation not in kinds:
            raise ValueError(f"a learner has the unknown step {operation!r:.40}")
    return Formula(tuple(map(tuple, steps)), tuple(results), tuple(lines))
