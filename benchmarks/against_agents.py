"""Times each mean-field equation against the 30 replicates that it replaces, on one core."""

from collections.abc import Iterator

from mean import EVERY_STRATEGY
from released_models import SOLVES, seconds
from timing import Row
from turnover import SELECTION

from partner_dynamics import Model

LEARNED = Model(rule="learned", matching="synchronous", rounds=10, learning_rate=0.001)
CASES = {
    **{
        f"`{method}`: the paper's model": (method, Model(), 5000)
        for method in ("fpe", "mean", "jump")
    },
    "`jump`: synchronous": ("jump", Model(matching="synchronous"), 5000),
    "`fpe`: H = 20": ("fpe", Model(rounds=20), 5000),
    "`fpe`: selection": ("fpe", Model(**SELECTION), 5000),
    **{name: (method, Model(**keys), time) for name, (method, keys, time) in SOLVES.items()},
    "`mean`: a learned rule, H = 10, α = 0.001, t = 20,000": ("mean", LEARNED, 20_000),
    "`mean`: Q at temperature 0.17, t = 500,000": (
        "mean", Model(learner="q", temperature=0.17), 500_000
    ),
    "`mean`: 162 strategies under selection, t = 30,000": (
        "mean", EVERY_STRATEGY.replace(**SELECTION), 30_000
    ),
}  # fmt: skip


def speed() -> Iterator[Row]:
    for name, (method, model, time) in CASES.items():
        solve, agents = seconds(model, method, time), 30 * seconds(model, "agents", time)
        yield name, f"{agents:.3g} s", f"{solve:.2f} s: {agents / solve:.1f}× as fast", "> 1×"
