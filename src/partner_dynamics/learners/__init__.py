"""How does an agent learn? Begin with `interface`, and with `reinforce` as an example of it.

`tracing/` turns a learner's class into a `record`: the traced arithmetic of its methods, each as a
`formula`. `learning` evaluates a record with a model's numbers (its parameters), and
`discontinuities` finds where its policy jumps. To add a built-in learner, write one file here and
list it in `LEARNERS`. Put any check of its settings in `VALIDITY_CHECKS`, and a new key in `keys`.
"""

from types import MappingProxyType

from partner_dynamics.learners import cross, fixed, q_learning, reinforce
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.learners.tracing.tracer import trace

# Stored results are identified by these names, so the mapping is read-only.
LEARNERS = MappingProxyType(
    {
        "reinforce": trace(reinforce.Reinforce(), "REINFORCE").spec,
        "cross": trace(cross.Cross(), "Cross").spec,
        "q": trace(q_learning.Q(), "Q").spec,
        "none": trace(fixed.Fixed(), "Fixed").spec,
    }
)
VALIDITY_CHECKS = {"cross": cross.refusal, "q": q_learning.refusal}
LEARNER_SPECIFIC_KEYS = {key for learner in LEARNERS.values() for key in learner.keys}
AnyLearner = str | LearnerRecord  # the name of a built-in learner, or the record of a user's


def record_of(learner: AnyLearner) -> LearnerRecord:
    return LEARNERS[learner] if isinstance(learner, str) else learner
