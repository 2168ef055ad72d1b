"""Prints the nanoseconds for an agent's episode in each kernel of version 0.2, in any version."""

import itertools
import json
import timeit
from functools import partial

from partner_dynamics import Model

STOCHASTIC = {"cc": 0.9, "cd": 0.1, "dc": 0.2, "dd": 0.1}
KERNELS = {
    "the paper's": (Model(), 10_000),
    "the paper's at H = 10": (Model(rounds=10), 2000),
    "the paper's with a stochastic rule": (
        Model(rule=STOCHASTIC),
        10_000,
    ),
    "twenty Q-learners": (
        Model(learner="q", rule="learned", matching="persistent", stages=2, agents=20, rounds=20),
        20_000,
    ),
}
for matching, learner in itertools.product(
    ("focal", "synchronous", "persistent"), ("reinforce", "cross", "q")
):
    if (matching, learner) != ("focal", "reinforce"):
        time = 3000 if matching == "focal" else 10_000
        KERNELS[f"{matching} {learner}"] = Model(matching=matching, learner=learner), time

found = {}
for name, (model, time) in KERNELS.items():
    evolve = partial(model.evolve, "agents", seeds=1, cores=1, progress=False)
    evolve([1])  # compiles
    seconds = min(timeit.repeat(partial(evolve, [time]), number=1, repeat=3))
    found[name] = 1e9 * seconds / time / model.agents
print(json.dumps(found))
