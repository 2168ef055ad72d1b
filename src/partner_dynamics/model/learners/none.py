"""A fixed strategy, which may answer the last outcome with its `response`."""

from partner_dynamics.model.learners.learner import Learner

NONE = Learner(
    "Fixed",
    keys=("response",),
    start=lambda k, x, z: (x, 0 * x),
    read=lambda k, u, v: u,
    learn=lambda k, u, v, x, z, a, gain: (0.0, 0.0),
    in_logit=False,
)
