"""A learner with its numbers, as the equations evaluate it, and what that shows about it.

Whether it has an equation is never declared. It follows from the one statement of its update.
"""

from functools import cached_property
from typing import Any

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.learners.formula import Formula
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.notation import Array, logit, sigmoid

FAR = 1e100  # the logit of 1, as a number that arithmetic leaves alone
SLACK = 1e-9  # by which rounding may take a probability outside 0 to 1
_EDGE = 2.0**-52  # an action keeps this probability, since an update may divide by it
_PROBES = sigmoid(np.append(0, np.linspace(-14, 14, 200)))  # starts, with 1/2 first


def _finite_logit(x: Array, z: Array | None) -> Array:
    """`z`, if the caller has it with more digits than x holds."""
    return logit(x).clip(-FAR, FAR) if z is None else z


class Learning:
    """Values are at [value, ...]."""

    def __init__(self, learner: LearnerRecord, numbers: dict[str, float]) -> None:
        self.learner, self._changes = learner, learner.changes
        self.numbers: dict[str, Any] = {name: np.float64(own) for name, own in numbers.items()}

    def start(self, x: Array, z: Array | None = None) -> Array:
        return self.learner.start(self.numbers, x=x, logit=_finite_logit(x, z))

    def policy(self, values: Array) -> Array:
        """The probability, and its logit for a learner that reads it."""
        return self.learner.probability_and_logit(self.numbers, values)

    def probability(self, values: Array) -> Array:
        return self.learner.policy(self.numbers, values)[0].clip(0, 1)

    def first_probability(self, x: Array) -> Array:
        """The probability of an agent that was to begin with x. An ε-greedy one, say, cannot."""
        if self.keeps_initial:
            return x
        probability = self.probability(
            self.start(x)
        )  # NaN where the start's own logit fails at 0 or 1
        return np.where(
            np.isnan(probability),
            self.probability(self.start(x.clip(_EDGE, 1 - _EDGE))),
            probability,
        )

    def can_move(self, x: Array) -> np.ndarray:
        """Whether agents from these starts ever change. An infinite value outlasts any update."""
        if self.step:
            return (x > 0) & (x < 1)
        return (np.abs(self.start(x)) < FAR**0.5).all(0) & self.learner.learns

    def change(self, values: Array, action: Any, return_: Any) -> Array:
        """The change of the values by one choice."""
        x, z = self.policy(values)
        return self._changes(self.numbers, values, x=x, logit=z, action=action, return_=return_)

    def line(self, values: Array, action: int, return_: float = 0.0) -> tuple[Array, Array]:
        """The change at this return, and its slope in the return. An affine update keeps an
        imaginary part of the return apart, so neither loses digits to the other."""
        change = self.change(values, action, return_ + 1j)
        return change.real, change.imag

    def mean_change(self, values: Array, x: Array, returns: Array) -> Array:
        """The mean change by one choice, at the probability x. `returns` has each action's mean."""
        x = x.clip(_EDGE, 1 - _EDGE)
        z = self.policy(values)[1] if self.learner.needs_logit else x
        actions = np.arange(2.0).reshape(2, *[1] * x.ndim)
        given = {"x": x, "logit": z, "action": actions, "return_": returns}
        changes = self._changes(self.numbers, values, **given)
        self.check_finite(self._changes, changes, values, **given)
        return (1 - x) * changes[:, 0] + x * changes[:, 1]

    # Which equations it has.

    @cached_property
    def keeps_initial(self) -> bool:
        return bool(np.abs(self.policy(self.start(_PROBES))[0] - _PROBES).max() < 1e-6)

    @property
    def is_determined_by_probability(self) -> bool:
        """Whether `start` makes the same agent again from its probability."""
        return len(self.learner.values) == 1 and self.keeps_initial

    @cached_property
    def in_logit(self) -> bool:
        """Whether it has one value, the logit of its probability."""
        return self._has_one_value(logit(_PROBES))

    def _has_one_value(self, expected: Array) -> bool:
        return (
            self.is_determined_by_probability
            and np.abs(self.start(_PROBES)[0] - expected).max() < 1e-8
        )

    @cached_property
    def step(self) -> float | None:
        """The step, if the logit or else the probability moves by step·(U + pull), as in the paper.

        Only a logit may have a pull, and that must fade towards x = 0 and 1.
        """
        if self.learner.learn.not_affine() or not (self.in_logit or self._has_one_value(_PROBES)):
            return None
        values, baseline = self.start(_PROBES), self.numbers.get("baseline", 0.0)
        (pull, up), (other, down) = (self.line(values, action, baseline) for action in (1, 0))
        step, x = 2 * float(up[0, 0]), self.policy(values)[0]
        fading = self.change(np.array([[-35.0, 35.0]]), 1, baseline) if self.in_logit else pull
        misfits = np.hstack([up - step * (1 - x), down + step * x, pull - other, fading / 1e3])
        return step if step > 0 and np.abs(misfits).max() < 1e-9 * step + 1e-14 else None

    @cached_property
    def has_pull(self) -> bool:
        pull = self.change(self.start(_PROBES), 1, self.numbers.get("baseline", 0.0))
        return self.in_logit and bool(pull.any())

    def pull(self, x: Array, z: Array | None = None) -> Array | float:
        """One choice's pull, as by an entropy bonus, for a learner with a `step`."""
        if not (self.has_pull and self.step):
            return 0.0
        z = logit(x).clip(-700, 700) if z is None else z
        given = {"x": x, "logit": z, "action": 1, "return_": self.numbers.get("baseline", 0.0)}
        return self._changes(self.numbers, z[None], **given)[0] / self.step

    @cached_property
    def is_one_to_one(self) -> bool:
        """Whether its one value and its probability both follow the start, and tell each other."""
        values = self.start(np.sort(_PROBES))
        steps = np.diff(values[0])
        is_monotone = (steps > 0).all() or (steps < 0).all()
        return len(values) == 1 and bool(
            is_monotone and (np.diff(self.probability(values)) > 0).all()
        )

    # Mistakes, each with the line that makes it.

    def checked_start(self, x: Array, z: Array | None = None) -> Array:
        values = self.start(x, z := _finite_logit(x, z))
        self.check_finite(self.learner.start, values, (), x=x, logit=z)
        return values

    def check_probabilities(self, values: Array, slack: float = SLACK) -> None:
        policy = self.learner.policy
        self.check_finite(policy, (x := self.policy(values)[0])[None], values)
        if np.any(is_outside := np.abs(x - 0.5) > 0.5 + slack):
            line, found = policy.lines[policy.results[0]], x[is_outside][0]
            where = self._where(np.asarray(values)[:, is_outside][:, 0], {})
            raise self.mistake(
                f"{line} gives the probability {found:.10g}, outside 0 to 1, {where}"
            )

    def check_finite(self, formula: Formula, results: Array, values: Any, **given: Any) -> None:
        """`results` are the formula's, at these values and with what is given."""
        if np.isfinite(results).all() or not np.isfinite(values).all():
            return
        place = tuple(np.argwhere(~np.isfinite(results))[0, 1:])
        own = [np.broadcast_to(value, results.shape[1:])[place] for value in values]
        given = {k: np.broadcast_to(v, results.shape[1:])[place] for k, v in given.items()}
        fault = formula.first_fault(formula.evaluate(self.numbers, own, **given))
        raise self.mistake(f"{fault}, {self._where(own, given)}")

    def mistake(self, problem: str) -> InputError:
        return InputError(f"learner {self.learner}: {problem}")

    def _where(self, values: Any, given: dict[str, Any]) -> str:
        known = dict(zip(self.learner.values, values, strict=False)) | given
        return "with " + ", ".join(f"{k} = {v:.6g}" for k, v in known.items() if k != "logit")
