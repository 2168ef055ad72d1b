"""Boltzmann Q-learning:  Q_a += α(G − Q_a), and the logit is (Q_first − Q_second)/T."""

from typing import Any

from partner_dynamics.model.learners.learner import Learner, Pair


def _learn(k: Any, u: Any, v: Any, x: Any, z: Any, a: Any, gain: Any) -> Pair:
    return a * k.learning_rate * (gain - u), (1 - a) * k.learning_rate * (gain - v)


Q = Learner(
    "Q",
    keys=("learning_rate", "discount", "temperature", "initial_q"),
    start=lambda k, x, z: (
        k.initial_q + k.temperature * z / 2,
        k.initial_q - k.temperature * z / 2,
    ),
    read=lambda k, u, v: (u - v) / k.temperature,
    learn=_learn,
    refusal=lambda model: (
        "q needs a learning_rate of at most 1" if model.learning_rate > 1 else None
    ),
)
