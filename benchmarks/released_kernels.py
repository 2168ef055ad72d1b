"""The kernels of version 0.2. For each name that it reads, it prints an agent's episode in ns."""

import itertools
import sys
import timeit
from functools import partial

from partner_dynamics import Model

STOCHASTIC = {"cc": 0.9, "cd": 0.1, "dc": 0.2, "dd": 0.1}
TWENTY = Model(learner="q", rule="learned", matching="persistent", stages=2, agents=20, rounds=20)
KERNELS = {
    "the paper's": (Model(), 10_000),
    "the paper's at H = 10": (Model(rounds=10), 2000),
    "the paper's with a stochastic rule": (
        Model(rule=STOCHASTIC),
        10_000,
    ),
    "twenty Q-learners": (TWENTY, 20_000),
}
for matching, learner in itertools.product(
    ("focal", "synchronous", "persistent"), ("reinforce", "cross", "q")
):
    if (matching, learner) != ("focal", "reinforce"):
        time = 3000 if matching == "focal" else 10_000
        KERNELS[f"{matching} {learner}"] = Model(matching=matching, learner=learner), time

if __name__ == "__main__":
    for name in map(str.strip, sys.stdin):
        model, time = KERNELS[name]
        evolve = partial(model.evolve, "agents", seeds=1, cores=1, progress=False)
        evolve([1])  # compiles
        seconds = timeit.timeit(partial(evolve, [time]), number=1)
        print(1e9 * seconds / time / model.agents, flush=True)
