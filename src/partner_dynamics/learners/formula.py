"""A learner's method as data: arithmetic that can be evaluated, compiled, examined and stored."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from partner_dynamics import notation

# An operation and the places of its arguments among the steps, like ("add", 3, 5). Or else a leaf:
# ("constant", 2.0), ("number", "learning_rate"), ("value", 0) or ("given", "x").
Step = tuple[Any, ...]
LEAVES = ("constant", "number", "value", "given")
ACTION, RETURN = ("given", "action"), ("given", "return_")
X, LOGIT = ("given", "x"), ("given", "logit")

COMPARISONS = {"less": "<", "less_equal": "<=", "equal": "=="}
_SIGNS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "**"}
FUNCTIONS = ("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "tanh", "sin", "cos", "floor")
# Each as Python, in which step i is the variable si.
OPERATIONS = {
    **{name: f"s{{0}} {sign} s{{1}}" for name, sign in (_SIGNS | COMPARISONS).items()},
    **{name: f"np.{name}(s{{0}})" for name in (*FUNCTIONS, "absolute")},
    "negative": "-s{0}",
    "sigmoid": "sigmoid(s{0})",
    "logit": "np.log(s{0} / (1 - s{0}))",
    "where": "np.where(s{0}, s{1}, s{2})",
    "fail": "np.nan",  # the method raised an error behind this condition
    "constant": "{0!r}",
    "number": "numbers[{0!r}]",
    "value": "values[{0}]",
    "given": "given[{0!r}]",
}


def arguments(step: Step) -> tuple[int, ...]:
    return () if step[0] in LEAVES else step[1:]


@dataclass(frozen=True)
class Formula:
    """Steps of arithmetic, each on earlier ones. `lines` say where each was written."""

    steps: tuple[Step, ...]
    results: tuple[int, ...]
    lines: tuple[str, ...] = field(compare=False, repr=False)

    def __call__(self, numbers: Mapping[str, float], values: Any = (), **given: Any) -> np.ndarray:
        """The results, along a first axis. Values and what is given may be arrays."""
        found = self.evaluate(numbers, values, **given)
        results = [found[place] for place in self.results]
        shape = np.broadcast(*values[:1], *given.values()).shape
        stacked = np.empty((len(results), *shape), np.result_type(float, *results))
        for row, result in enumerate(results):
            stacked[row] = result
        return stacked

    def evaluate(self, numbers: Mapping[str, float], values: Any = (), **given: Any) -> list[Any]:
        """Every step. Both sides of a `where` are computed, so one may well be NaN."""
        with np.errstate(all="ignore"):
            return _with_numpy(self)(numbers, values, given)

    def statements(self, operations: Mapping[str, str] = OPERATIONS) -> list[str]:
        return [
            f"s{place} = {operations[operation].format(*own)}"
            for place, (operation, *own) in enumerate(self.steps)
        ]

    def depends_on(self, leaves: Collection[Step]) -> list[bool]:
        """For each step, whether any of these leaves goes into it."""
        depends: list[bool] = []
        for step in self.steps:
            depends.append(step in leaves or any(depends[place] for place in arguments(step)))
        return depends

    def not_affine(self) -> str | None:
        """The first line that takes the return other than as a + b·G, if there is one."""
        has_return = self.depends_on([RETURN])
        for step, line in zip(self.steps, self.lines, strict=True):
            uses = [has_return[place] for place in arguments(step)]
            is_affine = (
                step[0] in ("add", "subtract", "negative", "where")
                or (step[0] == "multiply" and not all(uses))
                or (step[0] == "divide" and not uses[1])
                or not any(uses)
            )
            if not is_affine:
                return line
        return None

    def first_fault(self, found: list[Any]) -> str:
        """Describes the evaluated step at which a result stopped being a finite number."""
        suspects, fault = list(self.results), ""
        while suspects := [place for place in suspects if not np.isfinite(found[place])]:
            step = self.steps[place := suspects[0]]
            if step[0] == "fail":
                return self.lines[place]
            fault = f"{self.lines[place]} gives {found[place]}".replace("gives nan", "gives NaN")
            suspects = list(arguments(step))
            if step[0] == "where":
                suspects = [step[2] if found[step[1]] else step[3]]
        return fault

    def changes(self) -> "Formula":
        """From new values to their changes. A difference would lose a small change's digits."""
        tape = Tape(self)

        def change(new: int, old: int) -> int:
            step, line = tape.steps[new], tape.lines[new]
            if new == old:
                return tape.add(("constant", 0.0))
            if step[0] == "where":
                return tape.where(step[1], change(step[2], old), change(step[3], old))
            if step[0] == "add" and old in step[1:]:
                return step[2] if step[1] == old else step[1]
            if step[0] in ("add", "subtract"):
                return tape.add((step[0], change(step[1], old), step[2]), line)
            return tape.add(("subtract", new, old), line)

        olds = [tape.add(("value", i)) for i in range(len(self.results))]
        return tape.formula(map(change, self.results, olds))


def function_of(parameters: str, body: list[str], sigmoid: Callable[..., Any]) -> Any:
    names = {"__name__": __name__, "np": np, "inf": np.inf, "sigmoid": sigmoid}
    exec("\n    ".join([f"def formula({parameters}):", *body]), names)
    return names["formula"]


@lru_cache(maxsize=256)
def _with_numpy(formula: Formula) -> Callable[..., list[Any]]:
    steps = ", ".join(f"s{place}" for place in range(len(formula.steps)))
    body = [*formula.statements(), f"return [{steps}]"]
    return function_of("numbers, values, given", body, notation.sigmoid)


class Tape:
    """Steps as they are recorded. Each is there once."""

    def __init__(self, begun: Formula | None = None) -> None:
        self.steps = list(begun.steps) if begun else []
        self.lines = list(begun.lines) if begun else []
        self._places = {step: place for place, step in enumerate(self.steps)}

    def add(self, step: Step, line: str = "") -> int:
        if step[0] == "logit" and (inner := self.steps[step[1]]) == X:
            step = LOGIT  # which keeps its digits where x rounds to 1
        elif step[0] == "logit" and inner[0] == "sigmoid":
            return inner[1]
        if step not in self._places:
            self._places[step] = len(self.steps)
            self.steps.append(step)
            self.lines.append(line)
        return self._places[step]

    def where(self, condition: int, yes: int, no: int) -> int:
        """What the two sides have in common is computed once."""
        one, other = self.steps[yes], self.steps[no]
        if yes == no or one[0] == other[0] == "fail":
            return yes
        if self.steps[condition] == ACTION and {one, other} == {("constant", 0), ("constant", 1)}:
            return condition if one[1] else self.add(("subtract", no, condition))
        if one[0] == other[0] and one[0] not in (*LEAVES, "where"):
            pairs = list(zip(one[1:], other[1:], strict=True))
            if sum(a != b for a, b in pairs) == 1:
                merged = [self.where(condition, a, b) for a, b in pairs]
                return self.add((one[0], *merged), self.lines[yes])
        line = self.lines[condition] or self.lines[yes] or self.lines[no]
        return self.add(("where", condition, yes, no), line)

    def whole(self) -> Formula:
        """The formula that has each step as a result."""
        return Formula(tuple(self.steps), tuple(range(len(self.steps))), tuple(self.lines))

    def formula(self, results: Iterable[int]) -> Formula:
        """Only the steps that the results need, in an order that follows from them alone."""
        kept: dict[int, int] = {}  # their new places

        def keep(place: int) -> int:
            if place not in kept:
                for earlier in arguments(self.steps[place]):
                    keep(earlier)
                kept[place] = len(kept)
            return kept[place]

        def moved(step: Step) -> Step:
            return step if step[0] in LEAVES else (step[0], *(kept[place] for place in step[1:]))

        places = tuple(map(keep, list(results)))
        steps = tuple(moved(self.steps[place]) for place in kept)
        return Formula(steps, places, tuple(self.lines[place] for place in kept))
