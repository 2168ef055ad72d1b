"""Times the kernels for other learners and matchings against textbook loops."""

import itertools
from collections.abc import Iterator

import released_models
from textbook import textbook
from timing import Row, medians

from partner_dynamics.keys import MATCHINGS
from partner_dynamics.learners import LEARNERS
from partner_dynamics.methods.agents.simulation import simulate
from partner_dynamics.model.model_spec import ModelSpec

SYNCHRONOUS = ModelSpec(matching="synchronous")
TWENTY = released_models.TWENTY.replace(
    initial={"dirac": 0.5}, payoffs={"R": 3, "S": 0, "T": 5, "P": 1}, learning_rate=0.05
)._core


def _row(what: str, model: ModelSpec, time: int, target: str) -> Row:
    textbook(model, 1)  # compiles
    simulate(model, [1], 1)
    slow, fast = medians(lambda: textbook(model, time), lambda: simulate(model, [time], 1))
    scale, unit = (1e6 / time, "µs") if model is TWENTY else (1e9 / time / model.agents, "ns")
    return (
        what,
        f"{slow * scale:.3g} {unit}",
        f"{fast * scale:.3g} {unit}: {slow / fast:.1f}×",
        target,
    )


def speed() -> Iterator[Row]:
    yield _row("synchronous REINFORCE", SYNCHRONOUS, 5000, "10×")
    yield _row("twenty Q-learners, learned rule, two stages, H = 20", TWENTY, 30_000, "4×")
    for matching, learner in itertools.product(MATCHINGS, LEARNERS):
        model = ModelSpec(matching=matching, learner=learner)
        if model.learns and not model.is_paper_model and model != SYNCHRONOUS:
            yield _row(f"{matching} {LEARNERS[learner].name}", model, 2000, "2×")
