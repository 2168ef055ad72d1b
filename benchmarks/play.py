"""Times tables of play with their summaries, and the environment."""

from collections.abc import Iterator
from functools import partial

from timing import Row, medians

from partner_dynamics import Model, Result, partnerships
from partner_dynamics.keys import MATCHINGS

MODEL = Model(rounds=10, errors=0.05, breakup=0.1)


def _summarise(result: Result, rows: int) -> None:
    per_episode = MODEL.rounds * (1 if result.model.matching == "focal" else MODEL.agents)
    partnerships(result.play(rows // per_episode))


def _step(model: Model, steps: int) -> None:
    env, done = model.env(), 0
    while done < steps:
        env.reset()
        while env.agents:
            done += len(env.agents)
            env.step(dict.fromkeys(env.agents, 1))


def speed() -> Iterator[Row]:
    for matching in MATCHINGS:
        model = MODEL.replace(matching=matching)
        result = model.evolve("agents", [0], seeds=1)
        small, large = medians(*(partial(_summarise, result, rows) for rows in (10**5, 10**6)))
        measured = f"{large:.1f} s, {large / small:.1f}× a tenth of them"
        yield f"a million rows of play and their summary, {matching}", "", measured, "≤ 3 s"
        few, many = medians(*(partial(_step, model.replace(agents=100), n) for n in (10**5, 10**6)))
        measured = f"{1e6 / many:,.0f}; ten times the steps take {many / few:.1f}×"
        yield f"agent-steps a second with 100 agents, {matching}", "", measured, "≥ 100,000"
