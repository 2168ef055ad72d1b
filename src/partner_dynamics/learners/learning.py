"""Evaluates a learner's record (its traced arithmetic) with given numbers, for the equations.

A learner never declares which equations apply to it. That is worked out here from its update.
"""

from functools import cached_property
from typing import Any

import numpy as np

from partner_dynamics.errors import InputError
from partner_dynamics.learners.formula import Formula
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.notation import Array, logit, sigmoid

LOGIT_OF_ONE = 1e100  # stands for the logit of 1: finite, but so large that no update changes it
PROBABILITY_TOLERANCE = 1e-9  # how far rounding may take a probability outside 0 to 1
_EDGE = 2.0**-52  # the least probability of an action, since an update may divide by it
_PROBES = sigmoid(np.append(0, np.linspace(-14, 14, 200)))  # initial strategies to test, 1/2 first


def _finite_logit(x: Array, z: Array | None) -> Array:
    """Returns logit(x) clipped to ±LOGIT_OF_ONE, or `z` if the caller has it more precisely."""
    return logit(x).clip(-LOGIT_OF_ONE, LOGIT_OF_ONE) if z is None else z


class Learning:
    """A learner together with its numbers. Arrays of its values have shape (values, ...)."""

    def __init__(self, learner: LearnerRecord, numbers: dict[str, float]) -> None:
        self.learner, self._changes = learner, learner.changes
        self.numbers: dict[str, Any] = {
            name: np.float64(number) for name, number in numbers.items()
        }

    def start(self, x: Array, z: Array | None = None) -> Array:
        return self.learner.start(self.numbers, x=x, logit=_finite_logit(x, z))

    def policy(self, values: Array) -> Array:
        """Returns x and its logit, with shape (2, ...); x twice if the learner needs no logit."""
        return self.learner.probability_and_logit(self.numbers, values)

    def probability(self, values: Array) -> Array:
        return self.learner.policy(self.numbers, values)[0].clip(0, 1)

    def initial_probability(self, x: Array) -> Array:
        """Returns the probability that `start(x)` gives, which is not x if ε-greedy, say."""
        if self.keeps_initial:
            return x
        # This is NaN where `start` computes a logit by hand, and that fails at 0 or 1.
        probability = self.probability(self.start(x))
        return np.where(
            np.isnan(probability),
            self.probability(self.start(x.clip(_EDGE, 1 - _EDGE))),
            probability,
        )

    def can_move(self, x: Array) -> np.ndarray:
        """Returns whether agents that begin at x can ever change. An infinite value never does."""
        if self.step:
            return (x > 0) & (x < 1)
        return (np.abs(self.start(x)) < LOGIT_OF_ONE**0.5).all(0) & self.learner.learns

    def change(self, values: Array, action: Any, return_: Any) -> Array:
        """Returns the change of the values after one choice, with shape (values, ...)."""
        x, z = self.policy(values)
        return self._changes(self.numbers, values, x=x, logit=z, action=action, return_=return_)

    def line(self, values: Array, action: int, return_: float = 0.0) -> tuple[Array, Array]:
        """Returns the change of the values at this return, and its slope in the return.

        The update must be affine in the return. It is evaluated at return + i, so that the slope is
        the imaginary part, and neither result loses precision to the other.
        """
        change = self.change(values, action, return_ + 1j)
        return change.real, change.imag

    def mean_change(self, values: Array, x: Array, returns: Array) -> Array:
        """Returns the expected change of the values in one choice, (1 − x)·Δ₀ + x·Δ₁.

        Δₐ is the change after action a at its mean return `returns[a]`, where 1 is to cooperate or
        stay. `returns` has shape (2, *x.shape), and the result has shape (values, *x.shape).
        """
        x = x.clip(_EDGE, 1 - _EDGE)
        z = self.policy(values)[1] if self.learner.needs_logit else x
        actions = np.arange(2.0).reshape(2, *[1] * x.ndim)
        given = {"x": x, "logit": z, "action": actions, "return_": returns}
        changes = self._changes(self.numbers, values, **given)
        self.check_finite(self._changes, changes, values, **given)
        return (1 - x) * changes[:, 0] + x * changes[:, 1]

    # Properties that decide which equations describe the learner.

    @cached_property
    def keeps_initial(self) -> bool:
        """Whether an agent that is started at x has the probability x."""
        return bool(np.abs(self.policy(self.start(_PROBES))[0] - _PROBES).max() < 1e-6)

    @property
    def is_determined_by_probability(self) -> bool:
        """Whether the probability determines the values, so that `start` can rebuild them."""
        return len(self.learner.values) == 1 and self.keeps_initial

    @cached_property
    def in_logit(self) -> bool:
        """Whether the learner's only value is the logit of its probability."""
        return self._has_one_value(logit(_PROBES))

    def _has_one_value(self, expected: Array) -> bool:
        return (
            self.is_determined_by_probability
            and np.abs(self.start(_PROBES)[0] - expected).max() < 1e-8
        )

    @cached_property
    def step(self) -> float | None:
        """The step size if the update has the paper's form, and otherwise None.

        In that form, one choice moves the logit, or else the probability, by step·[(G − β)(a − x) +
        pull]. The pull depends on neither the action a nor the return G. Only a logit may have one,
        and it must vanish towards x = 0 and 1.
        """
        if self.learner.learn.first_nonaffine_line() or not (
            self.in_logit or self._has_one_value(_PROBES)
        ):
            return None
        values, baseline = self.start(_PROBES), self.numbers.get("baseline", 0.0)
        (pull, slope_c), (pull_d, slope_d) = (
            self.line(values, action, baseline) for action in (1, 0)
        )
        step, x = 2 * float(slope_c[0, 0]), self.policy(values)[0]
        fading = self.change(np.array([[-35.0, 35.0]]), 1, baseline) if self.in_logit else pull
        misfits = np.hstack(
            [slope_c - step * (1 - x), slope_d + step * x, pull - pull_d, fading / 1e3]
        )
        return step if step > 0 and np.abs(misfits).max() < 1e-9 * step + 1e-14 else None

    @cached_property
    def has_pull(self) -> bool:
        pull = self.change(self.start(_PROBES), 1, self.numbers.get("baseline", 0.0))
        return self.in_logit and bool(pull.any())

    def pull(self, x: Array, z: Array | None = None) -> Array | float:
        """Returns the pull in the update that `step` describes, such as an entropy bonus, or 0."""
        if not (self.has_pull and self.step):
            return 0.0
        z = logit(x).clip(-700, 700) if z is None else z
        given = {"x": x, "logit": z, "action": 1, "return_": self.numbers.get("baseline", 0.0)}
        return self._changes(self.numbers, z[None], **given)[0] / self.step

    @cached_property
    def is_one_to_one(self) -> bool:
        """Whether there is one value, and it and the probability are monotone in the initial x."""
        values = self.start(np.sort(_PROBES))
        steps = np.diff(values[0])
        is_monotone = (steps > 0).all() or (steps < 0).all()
        return len(values) == 1 and bool(
            is_monotone and (np.diff(self.probability(values)) > 0).all()
        )

    # Checks, whose errors quote the learner's faulty line.

    def checked_start(self, x: Array, z: Array | None = None) -> Array:
        values = self.start(x, z := _finite_logit(x, z))
        self.check_finite(self.learner.start, values, (), x=x, logit=z)
        return values

    def check_probabilities(self, values: Array, slack: float = PROBABILITY_TOLERANCE) -> None:
        policy = self.learner.policy
        self.check_finite(policy, (x := self.policy(values)[0])[None], values)
        if np.any(is_outside := np.abs(x - 0.5) > 0.5 + slack):
            line, probability = policy.lines[policy.results[0]], x[is_outside][0]
            where = self._where(np.asarray(values)[:, is_outside][:, 0], {})
            raise self.mistake(
                f"{line} gives the probability {probability:.10g}, outside 0 to 1, {where}"
            )

    def check_finite(self, formula: Formula, results: Array, values: Any, **given: Any) -> None:
        """Raises an error if `results`, the formula's output at finite `values`, are not finite."""
        if np.isfinite(results).all() or not np.isfinite(values).all():
            return
        index = tuple(np.argwhere(~np.isfinite(results))[0, 1:])
        agent_values = [np.broadcast_to(value, results.shape[1:])[index] for value in values]
        given = {k: np.broadcast_to(v, results.shape[1:])[index] for k, v in given.items()}
        fault = formula.first_fault(formula.evaluate(self.numbers, agent_values, **given))
        raise self.mistake(f"{fault}, {self._where(agent_values, given)}")

    def mistake(self, problem: str) -> InputError:
        return InputError(f"learner {self.learner}: {problem}")

    def _where(self, values: Any, given: dict[str, Any]) -> str:
        known = dict(zip(self.learner.values, values, strict=False)) | given
        return "with " + ", ".join(f"{k} = {v:.6g}" for k, v in known.items() if k != "logit")
