"""Checks whether the steps of a user's own learner are as small as the equations assume."""

import numpy as np

from partner_dynamics.learners.discontinuities import boundaries
from partner_dynamics.learners.learning import Learning
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

LARGE = 0.03  # a change of probability in one episode; the paper's is 0.005 at its rate of 0.01
_ACTIONS = np.array([[0], [1]])


def why_too_large(member: ModelSpec, end: float) -> str | None:
    """Returns why the steps are too large for an equation up to the time `end`, or None."""
    reasons = [_large_step(member, end), _fast_value(member)]
    return ", and ".join(filter(None, reasons)) or None


def _large_step(member: ModelSpec, end: float) -> str | None:
    """Returns a reason if an episode moves a probability by more than `LARGE` on average.

    It follows a few agents over time under typical returns, as steps may grow when a value settles.
    """
    learning, time = member.learning, 0.0
    returns = np.mean(member.returns) + np.array([-1, 1]) * np.std(member.rewards)
    values = learning.start(np.linspace(0.03, 0.97, 24))
    with np.errstate(all="ignore"):
        while True:
            x = learning.probability(values)
            weights = np.stack([1 - x, x], 1)[..., None] / len(returns)  # [agent, action, return]
            changes = learning.change(values[..., None, None], _ACTIONS, returns)
            moves = learning.probability(values[..., None, None] + changes) - x[:, None, None]
            step = member.rounds**0.5 * (weights * np.abs(moves)).sum((1, 2)).mean()
            if step > LARGE:
                return (
                    f"the steps of {member.learner} are too large for an equation (an episode "
                    f"moves a probability by about {step:.2f}{f' by t = {time:g}' if time else ''})"
                )
            if time >= end or boundaries(learning):  # agents gather at a jump, and then all flip
                return None
            span = min(end, max(10, 10 * time)) - time
            values = _drifted(learning, values, member.rounds * weights, returns, span)
            time += span


def _drifted(
    learning: Learning, values: Array, weights: Array, returns: Array, span: float
) -> Array:
    """Returns the values, shape (values, agents), after one exponential Euler step of `span`.

    The step is drift·(1 − exp(−k·span))/k with k = −∂drift/∂value, so a value that relaxes does not
    overshoot its equilibrium. `weights` has shape (agents, actions, returns).
    """
    perturbation = 1e-6 * (1 + np.abs(values))
    both = np.stack([values, values + perturbation], 1)[..., None, None]
    drift, perturbed = (
        (weights * learning.change(both, _ACTIONS, returns)).sum((3, 4)).swapaxes(0, 1)
    )
    rate = ((drift - perturbed) / perturbation).clip(1e-15)
    return values - drift * np.expm1(-rate * span) / rate


def _fast_value(member: ModelSpec) -> str | None:
    """Returns a reason if a value still changes at a learning rate of 0.

    Such a value, like a running mean of returns, stays noisy however slowly the probability moves.
    """
    learning = member.learning
    if "learning_rate" not in learning.numbers:
        return None
    slowest = Learning(learning.learner, learning.numbers | {"learning_rate": 0.0})
    values, returns = slowest.start(np.array([[0.3], [0.6]])), np.array(member.rewards)
    changes = np.abs([slowest.change(values, action, returns) for action in (0, 1)])
    for name, change in zip(learning.learner.values, changes.max((0, 2, 3)), strict=True):
        if change > 1e-12:
            return f"the steps of {name} in {member.learner} do not shrink with the learning rate"
    return None
