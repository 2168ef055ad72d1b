"""Cross learning, whose mean dynamics are the replicator's:  x += α(G − β)(a − x)."""

from typing import Any

from partner_dynamics.model.learners.learner import Learner


def _refusal(model: Any) -> str | None:
    """A return below β pushes x away from the action taken, and too large a sum past it."""
    lowest, highest = model.returns
    if (least := min(*lowest, 0 if model.ends_with_decision else lowest[0])) < model.baseline:
        return (
            f"cross could leave [0, 1] with a return of {least:g}; give a baseline of at most that"
        )
    if model.learning_rate * (total := (highest - model.baseline).sum()) > 1 + 1e-12:
        return f"cross could leave [0, 1]; give a learning_rate of at most 1/{total:g}"
    return None


CROSS = Learner(
    "Cross",
    keys=("learning_rate", "discount", "baseline"),
    start=lambda k, x, z: (x, 0 * x),
    read=lambda k, u, v: u,
    learn=lambda k, u, v, x, z, a, gain: (k.learning_rate * (gain - k.baseline) * (a - x), -0.0),
    in_logit=False,
    step=1,
    refusal=_refusal,
)
