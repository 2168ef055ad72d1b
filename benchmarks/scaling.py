"""How time and memory grow at ten times the agents, rounds, time, groups or seeds."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

from own import Values
from released_models import TWENTY
from timing import REPEATS, Row, medians
from turnover import SELECTION

from partner_dynamics import Model

FRICTIONS = {"errors": 0.05, "breakup": 0.1, "switching_cost": 0.5}


def _groups(count: int, rule: str = "oft") -> dict[str, dict]:
    """Returns groups that learn at different rates. Under an imposed rule, half are Tit-for-Tat."""
    groups = {}
    for i in range(count):
        settings = {"learning_rate": 0.005 + 0.01 * i / count}
        if i % 2 and rule != "learned":
            settings = {"learner": "none", "initial": {"dirac": 1}, "response": "tft"}
        groups[str(i)] = settings | {"share": 1 / count}
    return groups


MIXED = Model(groups=_groups(4), **FRICTIONS)
LEARNED = Model(rule="learned", groups=_groups(2, "learned"), **FRICTIONS)
JUDGED = Model(
    matching="persistent", reputation="stern_judging", automaton={"trust_building": 2}, **FRICTIONS
)
CASES = (
    ("the paper's model", Model(), "agents", 5000),
    ("twenty Q-learners", TWENTY, "agents", 10_000),
    ("groups and frictions, focal", MIXED, "agents", 1000),
    ("groups and frictions, synchronous", MIXED.replace(matching="synchronous"), "agents", 2000),
    ("a user's learner", Model(learner=Values, matching="synchronous"), "agents", 3000),
    ("groups under selection, focal", MIXED.replace(**SELECTION), "agents", 1000),
    (
        "groups under selection, persistent",
        MIXED.replace(matching="persistent", **SELECTION),
        "agents",
        2000,
    ),
    ("automata and reputations", JUDGED, "agents", 2000),
    ("groups and frictions", MIXED, "fpe", 250),
    ("groups and frictions", MIXED, "mean", 250),
    ("groups with a learned rule", LEARNED, "mean", 25),
)


def _peak(call: Callable[[], object]) -> int:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _larger(model: Model, method: str, time: float) -> dict[str, tuple[Model, float]]:
    """Returns, for each dimension, the model and end time with that dimension ten times larger."""
    larger = (
        {"agents": (model.replace(agents=10 * model.agents), time)} if method == "agents" else {}
    )
    larger["rounds"] = model.replace(rounds=10 * model.rounds), time
    larger["time"] = model, 10 * time
    if model.groups:
        larger["groups"] = model.replace(groups=_groups(10 * len(model.groups), model.rule)), time
    return larger


def growth() -> Iterator[Row]:
    evolve = partial(Model().evolve, "agents", cores=1, progress=False)
    evolve([1], seeds=1)  # compiles
    few, many = (partial(evolve, [5000], seeds=seeds) for seeds in (3, 30))
    base, taken = medians(few, many)
    least, peak = _peak(few), _peak(many)
    factors = f"seeds {taken / base:.1f}× ({peak / least:.1f}×)"
    yield "`agents`: three replicates", f"{base:.2f} s ({least / 1e6:.1f} MB)", factors, "≤ 12×"
    for name, model, method, time in CASES:
        larger = _larger(model, method, time)
        calls = [
            partial(variant.evolve, method, [end], seeds=1, progress=False)
            for variant, end in [(model, time), *larger.values()]
        ]
        for call in calls if method == "agents" else calls[:1]:  # compiles, or imports
            call.func(method, [1], seeds=1, progress=False)
        base, *seconds = medians(*calls, repeats=REPEATS if method == "agents" else 1)
        least, *peaks = map(_peak, calls)
        factors = ", ".join(
            f"{axis} {taken / base:.1f}× ({peak / least:.1f}×)"
            for axis, taken, peak in zip(larger, seconds, peaks, strict=True)
        )
        yield f"`{method}`: {name}", f"{base:.2f} s ({least / 1e6:.1f} MB)", factors, "≤ 12×"
