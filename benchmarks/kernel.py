"""Times the simulation kernel of the paper's model against a textbook numba loop."""

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
from timing import TIMES, Row, medians

from partner_dynamics.methods.agents.simulation import simulate
from partner_dynamics.model.game import Rule
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, logit


@numba.njit
def _textbook(
    z: Array, episodes: int, stay: Array, payoffs: Array, rounds: int, rate: float
) -> None:
    # numba compiles only NumPy's legacy random functions inline.
    # ruff: noqa: NPY002
    actions, rewards = np.empty(rounds), np.empty(rounds)
    for _ in range(episodes):
        focal, partner = np.random.randint(len(z)), -1
        x = 1 / (1 + np.exp(-z[focal]))
        for h in range(rounds):
            if partner < 0:
                partner = np.random.randint(len(z) - 1)
                partner += partner >= focal
            own = np.random.random() < x
            other = np.random.random() < 1 / (1 + np.exp(-z[partner]))
            outcome = 2 * (1 - own) + (1 - other)
            actions[h], rewards[h] = own, payoffs[outcome]
            if h < rounds - 1 and np.random.random() >= stay[outcome]:
                partner = -1
        gain = update = 0.0
        for h in range(rounds - 1, -1, -1):
            gain += rewards[h]
            update += gain * (actions[h] - x)
        z[focal] += 2 * rate * update


def textbook(model: ModelSpec, duration: int) -> None:
    z = logit(model.initial.sample(np.random.default_rng(0), model.agents))
    tables = np.array(model.rule), np.array(model.game.payoffs)
    _textbook(z, duration * model.agents, *tables, model.rounds, model.learning_rate)


def nanoseconds(model: ModelSpec, seeds: int) -> tuple[float, float]:
    """Returns the ns per episode of the textbook loop, and of `simulate` with its bookkeeping."""
    textbook(model, 1)  # compiles
    simulate(model, [1], 1)
    slow, fast = medians(lambda: textbook(model, TIMES[-1]), lambda: simulate(model, TIMES, seeds))
    scale = 1e9 / (TIMES[-1] * model.agents)
    return slow * scale, fast * scale / seeds


def speed() -> list[Row]:
    cases = [
        ("agents, the paper's size", ModelSpec(), 30, 12),
        ("agents, H = 10", ModelSpec(rounds=10), 5, 5),
        ("agents, a stochastic rule", ModelSpec(Rule(0.9, 0.1, 0.2, 0.1)), 10, 5),
        ("agents, a single replicate", ModelSpec(), 1, 3),
    ]
    timings = [nanoseconds(model, seeds) for _, model, seeds, _ in cases]
    return [
        (what, f"{slow:.0f} ns", f"{fast:.1f} ns: {slow / fast:.1f}×", f"{target}×")
        for (what, _, _, target), (slow, fast) in zip(cases, timings, strict=True)
    ]


def threads() -> Iterator[Row]:
    one, two = medians(
        *(partial(simulate, ModelSpec(), TIMES, 30, cores=cores) for cores in (1, 2))
    )
    yield (
        "30 replicates in Python, two cores",
        f"one core, {one:.2f} s",
        f"{two:.2f} s: {one / two:.1f}×",
        "1.7×",
    )
