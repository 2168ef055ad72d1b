"""The paper's policy gradient, with an entropy bonus:  z += 2α[(G − β)(a − x) − τ·x(1 − x)·z]."""

from typing import Any

from partner_dynamics.model.learners.learner import Learner, Pair


def _learn(k: Any, u: Any, v: Any, x: Any, z: Any, a: Any, gain: Any) -> Pair:
    return 2 * k.learning_rate * ((gain - k.baseline) * (a - x) - k.entropy * x * (1 - x) * z), -0.0


REINFORCE = Learner(
    "REINFORCE",
    keys=("learning_rate", "discount", "baseline", "entropy"),
    start=lambda k, x, z: (z, 0 * x),
    read=lambda k, u, v: u,
    learn=_learn,
    step=2,
    pull=lambda k, x, z: -k.entropy * x * (1 - x) * z,
)
