"""Times groups and frictions: the kernel against textbook loops, and the FPE."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from textbook_groups import textbook_groups
from timing import TIMES, Row, medians

from partner_dynamics.methods import solve
from partner_dynamics.methods.agents.simulation import simulate
from partner_dynamics.model.game import RESPONSES
from partner_dynamics.model.initial import Dirac, Initial
from partner_dynamics.model.model_spec import Group, ModelSpec

TIT_FOR_TAT = ("learner", "none"), ("initial", Initial.of(Dirac(1))), ("response", RESPONSES["tft"])
THREE = Group("a", 0.5), Group("b", 0.3, (("learner", "q"),)), Group("c", 0.2, TIT_FOR_TAT)
MIXED = ModelSpec(errors=0.05, breakup=0.1, switching_cost=0.5, groups=THREE)


def _rates(count: int) -> tuple[Group, ...]:
    rates = (0.005 + 0.01 * i / count for i in range(count))
    return tuple(Group(str(rate), 1 / count, (("learning_rate", rate),)) for rate in rates)


def speed() -> Iterator[Row]:
    for matching, target in (("synchronous", "5×"), ("focal", "2×")):
        model, time = replace(MIXED, matching=matching), 2000
        plain, ours = textbook_groups(model, time), simulate(model, [time], 1).groups["a"]
        assert abs(plain - ours.strategies.mean()) < 0.05, "the two play different models"
        slow, fast = medians(
            partial(textbook_groups, model, time), partial(simulate, model, [time], 1)
        )
        scale = 1e9 / time / model.agents
        measured = f"{fast * scale:.3g} ns: {slow / fast:.1f}×"
        yield f"{matching}, three groups and frictions", f"{slow * scale:.3g} ns", measured, target
    (seconds,) = medians(partial(solve, "fpe", ModelSpec(groups=_rates(2)), TIMES))
    yield "FPE, two learning groups", "", f"{seconds:.2f} s", "< 1 s"
