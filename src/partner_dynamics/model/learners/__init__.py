"""How an agent learns from its returns. A learner is one file here, and one line below."""

from partner_dynamics.model.learners import cross, none, q, reinforce

LEARNERS = {
    "reinforce": reinforce.REINFORCE,
    "cross": cross.CROSS,
    "q": q.Q,
    "none": none.NONE,
}
LEARNERS_KEYS = {key for learner in LEARNERS.values() for key in learner.keys}
