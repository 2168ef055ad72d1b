"""A learner's method as data: arithmetic that can be evaluated, compiled, examined and stored."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from partner_dynamics import notation

# A step is an operation with the indices of its arguments' steps, like ("add", 3, 5), or a leaf:
# ("constant", 2.0), ("number", "learning_rate"), ("value", 0) or ("given", "x").
Step = tuple[Any, ...]
LEAVES = ("constant", "number", "value", "given")
ACTION, RETURN = ("given", "action"), ("given", "return_")
X, LOGIT = ("given", "x"), ("given", "logit")

COMPARISONS = {"less": "<", "less_equal": "<=", "equal": "=="}
_SIGNS = {"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "power": "**"}
FUNCTIONS = ("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "tanh", "sin", "cos", "floor")
# The Python source of each operation. The result of step i is the variable si.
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
    """A sequence of arithmetic steps, each of which uses earlier ones.

    `results` are the indices of the output steps, and `lines` quote the source line of each step.
    """

    steps: tuple[Step, ...]
    results: tuple[int, ...]
    lines: tuple[str, ...] = field(compare=False, repr=False)

    def __call__(self, numbers: Mapping[str, float], values: Any = (), **given: Any) -> np.ndarray:
        """Returns the results, with shape (results, ...).

        `values` has shape (values, ...), and is broadcast against the `given` inputs, such as x.
        """
        evaluated = self.evaluate(numbers, values, **given)
        results = [evaluated[index] for index in self.results]
        shape = np.broadcast(*values[:1], *given.values()).shape
        stacked = np.empty((len(results), *shape), np.result_type(float, *results))
        for row, result in enumerate(results):
            stacked[row] = result
        return stacked

    def evaluate(self, numbers: Mapping[str, float], values: Any = (), **given: Any) -> list[Any]:
        """Returns the value of every step. A `where` computes both sides, so one may be NaN."""
        with np.errstate(all="ignore"):
            return _with_numpy(self)(numbers, values, given)

    def statements(self, operations: Mapping[str, str] = OPERATIONS) -> list[str]:
        return [
            f"s{index} = {operations[operation].format(*operands)}"
            for index, (operation, *operands) in enumerate(self.steps)
        ]

    def depends_on(self, leaves: Collection[Step]) -> list[bool]:
        """Returns, for each step, whether it depends on any of these leaves."""
        depends: list[bool] = []
        for step in self.steps:
            depends.append(step in leaves or any(depends[index] for index in arguments(step)))
        return depends

    def first_nonaffine_line(self) -> str | None:
        """Returns the first source line that is not affine (a + b·G) in the return G, or None."""
        has_return = self.depends_on([RETURN])
        for step, line in zip(self.steps, self.lines, strict=True):
            uses = [has_return[index] for index in arguments(step)]
            is_affine = (
                step[0] in ("add", "subtract", "negative", "where")
                or (step[0] == "multiply" and not all(uses))
                or (step[0] == "divide" and not uses[1])
                or not any(uses)
            )
            if not is_affine:
                return line
        return None

    def first_fault(self, evaluated: list[Any]) -> str:
        """Describes the step at which a result stopped being finite, given every step's value."""
        suspects, fault = list(self.results), ""
        while suspects := [index for index in suspects if not np.isfinite(evaluated[index])]:
            step = self.steps[index := suspects[0]]
            if step[0] == "fail":
                return self.lines[index]
            fault = f"{self.lines[index]} gives {evaluated[index]}".replace(
                "gives nan", "gives NaN"
            )
            suspects = list(arguments(step))
            if step[0] == "where":
                suspects = [step[2] if evaluated[step[1]] else step[3]]
        return fault

    def changes(self) -> "Formula":
        """Returns the formula for new − old values, from this formula for the new values.

        The old value is cancelled symbolically where possible, since subtracting it would lose the
        precision of a small change.
        """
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
    """Returns a Python function with these parameters and these lines as its body."""
    names = {"__name__": __name__, "np": np, "inf": np.inf, "sigmoid": sigmoid}
    exec("\n    ".join([f"def formula({parameters}):", *body]), names)
    return names["formula"]


@lru_cache(maxsize=256)
def _with_numpy(formula: Formula) -> Callable[..., list[Any]]:
    steps = ", ".join(f"s{index}" for index in range(len(formula.steps)))
    body = [*formula.statements(), f"return [{steps}]"]
    return function_of("numbers, values, given", body, notation.sigmoid)


class Tape:
    """The steps of a formula while it is being recorded. Identical steps are stored once."""

    def __init__(self, formula: Formula | None = None) -> None:
        self.steps = list(formula.steps) if formula else []
        self.lines = list(formula.lines) if formula else []
        self._indices = {step: index for index, step in enumerate(self.steps)}

    def add(self, step: Step, line: str = "") -> int:
        """Records a step unless it is there already, and returns its index."""
        if step[0] == "logit" and (inner := self.steps[step[1]]) == X:
            step = LOGIT  # the given logit stays accurate where x rounds to 1
        elif step[0] == "logit" and inner[0] == "sigmoid":
            return inner[1]
        if step not in self._indices:
            self._indices[step] = len(self.steps)
            self.steps.append(step)
            self.lines.append(line)
        return self._indices[step]

    def where(self, condition: int, yes: int, no: int) -> int:
        """Returns the index of `yes if condition else no`, factoring out what both sides share."""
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
        """Returns the formula that has every step as a result."""
        return Formula(tuple(self.steps), tuple(range(len(self.steps))), tuple(self.lines))

    def formula(self, results: Iterable[int]) -> Formula:
        """Returns a formula of only the steps that `results` need, in a canonical order."""
        kept: dict[int, int] = {}  # maps a step's old index to its new one

        def keep(index: int) -> int:
            if index not in kept:
                for earlier in arguments(self.steps[index]):
                    keep(earlier)
                kept[index] = len(kept)
            return kept[index]

        def moved(step: Step) -> Step:
            return step if step[0] in LEAVES else (step[0], *(kept[index] for index in step[1:]))

        result_indices = tuple(map(keep, list(results)))
        steps = tuple(moved(self.steps[index]) for index in kept)
        return Formula(steps, result_indices, tuple(self.lines[index] for index in kept))
