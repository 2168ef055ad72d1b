"""Times models with and without turnover, and 162 strategies against a textbook loop."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from mean import EVERY_STRATEGY
from textbook_turnover import textbook_turnover
from timing import TIMES, Row, medians

from partner_dynamics import Model

NEWCOMERS = {"turnover": 0.01}
SELECTION = NEWCOMERS | {"intensity": 0.5, "mutation": 0.05}
RATES = {"slow": {"learning_rate": 0.003}, "fast": {"share": 0.5, "learning_rate": 0.02}}
AGENTS = {
    "the paper's model": Model(),
    "focal Q": Model(learner="q"),
    "focal, two learning groups": Model(groups=RATES),
    "synchronous REINFORCE": Model(matching="synchronous"),
    "synchronous, two learning groups": Model(matching="synchronous", groups=RATES),
    "162 fixed strategies": EVERY_STRATEGY,
}
EQUATIONS = {
    "the paper's model": Model(),
    "two learning groups": Model(groups=RATES),
    "synchronous, H = 10": Model(matching="synchronous", rounds=10),
}


def _turnover_overhead(
    name: str, model: Model, method: str, times: list[float], target: str
) -> Row:
    models = model, model.replace(**NEWCOMERS), model.replace(**SELECTION)
    calls = [
        partial(variant.evolve, method, times, seeds=1, cores=1, progress=False)
        for variant in models
    ]
    for call in calls:  # compiles
        call()
    closed, replaced, selected = medians(*calls, repeats=7)
    measured = f"{replaced / closed:.2f}×, and {selected / closed:.2f}× with selection"
    return f"`{method}`: {name}", f"{closed:.2f} s", measured, target


def speed() -> Iterator[Row]:
    for name, model in AGENTS.items():
        yield _turnover_overhead(name, model, "agents", [10_000], "≤ 1.5×")
    for name, model in EQUATIONS.items():
        yield _turnover_overhead(name, model, "fpe", list(TIMES), "≤ 2×")

    game = {"R": 3, "S": 0, "T": 4, "P": 1}
    model = EVERY_STRATEGY.replace(rounds=1, payoffs=game, **SELECTION | {"intensity": 1})
    agents = partial(model.evolve, "agents", seeds=1, cores=1, progress=False)
    plain = np.mean([textbook_turnover(model._core, 200) for _ in range(30)])
    ours = agents([200], seeds=30).metrics().payoff.item()
    assert abs(plain - ours) < 0.05, "the two play different models"
    slow, fast = medians(partial(textbook_turnover, model._core, 30_000), partial(agents, [30_000]))
    measured = f"{fast:.2f} s: {slow / fast:.1f}× as fast"
    yield "`agents`: 162 strategies to r·t = 300", f"a textbook loop, {slow:.2f} s", measured, "2×"
    (seconds,) = medians(partial(model.evolve, "mean", [30_000], progress=False))
    yield "`mean`: 162 strategies to r·t = 300", "", f"{seconds:.1f} s", "≤ 10 s"
