"""How does an agent learn? Begin with `interface`, and `reinforce` as an example of it.

`tracing/` turns a class into a `record` of `formula`s. `learning` evaluates that with a model's
numbers, and `discontinuities` finds where its policy jumps. A built-in learner is one file here,
and one line below.
"""

from types import MappingProxyType

from partner_dynamics.learners import cross, fixed, q_learning, reinforce
from partner_dynamics.learners.record import LearnerRecord
from partner_dynamics.learners.tracing.tracer import trace

# Results go by these names, so nobody may put another learner under one.
LEARNERS = MappingProxyType(
    {
        "reinforce": trace(reinforce.Reinforce(), "REINFORCE").spec,
        "cross": trace(cross.Cross(), "Cross").spec,
        "q": trace(q_learning.Q(), "Q").spec,
        "none": trace(fixed.Fixed(), "Fixed").spec,
    }
)
REFUSALS = {"cross": cross.refusal, "q": q_learning.refusal}
LEARNERS_KEYS = {key for learner in LEARNERS.values() for key in learner.keys}
AnyLearner = str | LearnerRecord  # a model names a built-in learner, and holds any other


def record_of(learner: AnyLearner) -> LearnerRecord:
    return LEARNERS[learner] if isinstance(learner, str) else learner
