"""Times the mean dynamics, on one core."""

from collections.abc import Iterator
from functools import partial

from timing import Row, medians

from partner_dynamics import Model

_EITHER = {outcome: [1, 0] for outcome in ("cc", "cd", "dc", "dd")}
# The 2 × 3⁴ = 162 strategies that fix a first action, and C, D or leaving after each outcome.
EVERY_STRATEGY = Model(
    learner="none",
    matching="persistent",
    errors=0.05,
    breakup=0.05,
    groups={"all": {"every": {"initial": {"dirac": [1, 0]}, "response": _EITHER, "rule": _EITHER}}},
)


def _metrics(model: Model, end: float) -> None:
    model.evolve("mean", [end], progress=False).metrics(by_group=True)


def speed() -> Iterator[Row]:
    learned = Model(rule="learned", matching="synchronous", rounds=10, learning_rate=0.001)
    for what, model, end, target in (
        ("mean dynamics, a learned rule at H = 10 to α·t = 20", learned, 20_000, 5),
        ("payoffs of 162 fixed strategies", EVERY_STRATEGY, 0, 1),
        (
            "mean dynamics, Q at temperature 0.17 to t = 500,000",
            Model(learner="q", temperature=0.17),
            5e5,
            10,
        ),
    ):
        (seconds,) = medians(partial(_metrics, model, end))
        yield what, "", f"{seconds:.2f} s", f"≤ {target} s"
