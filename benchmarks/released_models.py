"""Models that an earlier release can run too.

As a script, it reads model names from standard input and prints a time for each: seconds for a
solve, or ns per agent and episode for a simulation.
"""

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
    "the paper's with a stochastic rule": (Model(rule=STOCHASTIC), 10_000),
    "twenty Q-learners": (TWENTY, 20_000),
}
for matching, learner in itertools.product(
    ("focal", "synchronous", "persistent"), ("reinforce", "cross", "q")
):
    if (matching, learner) != ("focal", "reinforce"):
        time = 3000 if matching == "focal" else 10_000
        KERNELS[f"{matching} {learner}"] = Model(matching=matching, learner=learner), time

TIT_FOR_TAT = {"share": 0.2, "learner": "none", "initial": {"dirac": 1}, "response": "tft"}
MIXED = {"groups": {"learners": {"share": 0.8}, "tft": TIT_FOR_TAT}, "errors": 0.02}
PAIRED = MIXED | {"matching": "synchronous", "breakup": 0.1, "switching_cost": 0.5}
STAGED = {"rule": "learned", "stages": 2, "rounds": 10, "matching": "synchronous", "errors": 0.02}
SOLVES = {
    "`fpe`: Tit-for-Tat and errors, H = 20": ("fpe", MIXED | {"rounds": 20}, 5000),
    "`fpe`: the same at H = 40": ("fpe", MIXED | {"rounds": 40}, 5000),
    "`fpe`: synchronous with all frictions, H = 20": ("fpe", PAIRED | {"rounds": 20}, 5000),
    "`mean`: a learned rule and two stages, t = 5,000": ("mean", STAGED, 5000),
    "`mean`: the same to t = 100,000": ("mean", STAGED, 100_000),
}


def seconds(model: Model, method: str, time: float) -> float:
    evolve = partial(model.evolve, method, seeds=1, cores=1, progress=False)
    evolve([1])  # compiles
    return timeit.timeit(partial(evolve, [time]), number=1)


if __name__ == "__main__":
    for name in map(str.strip, sys.stdin):
        if name in SOLVES:
            method, settings, time = SOLVES[name]
            print(seconds(Model(**settings), method, time), flush=True)
        else:
            model, time = KERNELS[name]
            print(1e9 * seconds(model, "agents", time) / time / model.agents, flush=True)
