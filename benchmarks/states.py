"""Times reputations and automata."""

# numba compiles only NumPy's legacy random functions inline.
# ruff: noqa: NPY002

from collections.abc import Iterator
from functools import partial

import numba
import numpy as np
from timing import Row, medians

from partner_dynamics import Model

THEIRS = Model(
    matching="persistent",
    rule="learned",
    reputation="last_action",
    learner="q",
    agents=20,
    rounds=20,
    payoffs={"R": 3, "S": 0, "T": 5, "P": 1},
    learning_rate=0.05,
    initial={"dirac": 0.5},
)
PLAIN = Model(matching="persistent", rounds=5, errors=0.02, breakup=0.1, learning_rate=0.002)
MODELS = {
    "Leung and Turrini's model": THEIRS,
    "REINFORCE under OFT": PLAIN,
    "a learned rule and two stages": PLAIN.replace(rule="learned", stages=2),
}


@numba.njit
def _textbook(n, rounds, episodes, payoffs, rate):
    """Returns the Q values of Leung and Turrini's model, by agent, choice, state and action."""
    q, last, order = np.zeros((n, 2, 2, 2)), np.zeros(n, np.int64), np.random.permutation(n)
    states, actions = np.empty((2, n, rounds, 2), np.int64)
    gains, pool, kept = np.zeros((n, rounds + 1)), np.empty(n, np.int64), np.empty(n, np.int64)

    def choose(i, h, choice, state):
        x = 1 / (1 + np.exp(q[i, choice, state, 1] - q[i, choice, state, 0]))
        states[i, h, choice], actions[i, h, choice] = state, np.random.random() >= x
        return actions[i, h, choice]

    for _ in range(episodes):
        for h in range(rounds):
            left = stayed = 0
            for p in range(0, n, 2):
                i, j = order[p], order[p + 1]
                last[i], last[j] = choose(i, h, 0, last[j]), choose(j, h, 0, last[i])
                gains[i, h], gains[j, h] = payoffs[last[i], last[j]], payoffs[last[j], last[i]]
                if choose(i, h, 1, last[j]) | choose(j, h, 1, last[i]):
                    pool[left], pool[left + 1], left = i, j, left + 2
                else:
                    kept[stayed], kept[stayed + 1], stayed = i, j, stayed + 2
            np.random.shuffle(pool[:left])
            for i in range(n):
                order[i] = kept[i] if i < stayed else pool[i - stayed]
        for i in range(n):
            for h in range(rounds - 2, -1, -1):
                gains[i, h] += gains[i, h + 1]
            for h in range(rounds):
                for choice in range(2):
                    at = i, choice, states[i, h, choice], actions[i, h, choice]
                    q[at] += rate * (gains[i, h + choice] - q[at])
    return q


def _run(model: Model, method: str, time: float) -> None:
    model.evolve(method, [time], seeds=1, progress=False)


def _seconds(method: str, time: float, *models: Model) -> list[float]:
    for model in models:
        _run(model, method, 1)  # compiles
    return medians(*(partial(_run, model, method, time) for model in models))


def _automata(count: int, seed: int) -> dict[str, dict]:
    rng, names = np.random.default_rng(seed), ["a", "b", "c", "d"]

    def automaton() -> dict:
        targets = zip(names, np.roll(names, -1), rng.choice([*names, "leave"], 4), strict=True)
        return {n: {"play": rng.integers(2), "c": c, "d": d} for n, c, d in targets}

    return {str(i): {"share": 1 / count, "automaton": automaton()} for i in range(count)}


def speed() -> Iterator[Row]:
    textbook = partial(_textbook, 20, 20, payoffs=np.array([[3.0, 0], [5, 1]]), rate=0.05)
    textbook(1)
    _run(THEIRS, "agents", 1)
    slow, fast = medians(partial(textbook, 30_000), partial(_run, THEIRS, "agents", 30_000))
    measured = f"{fast / 0.03:.3g} µs: {slow / fast:.1f}×"
    yield "Leung and Turrini's model", f"{slow / 0.03:.3g} µs", measured, "4×"
    for name, model in MODELS.items():
        pair = model.replace(reputation=None), model.replace(reputation="last_action")
        without, taken = _seconds("agents", 10**8 // (model.agents * model.rounds), *pair)
        yield (
            f"`agents` with reputation: {name}",
            f"{without:.2f} s",
            f"{taken / without:.2f}×",
            "≤ 1.5×",
        )
        if model is not THEIRS:
            without, taken = _seconds("mean", 1000, *pair)
            yield (
                f"`mean` with reputation: {name}",
                f"{without:.2f} s",
                f"{taken / without:.1f}×",
                "≤ 5×",
            )
    for matching in ("persistent", "synchronous"):
        model = PLAIN.replace(matching=matching, rule="stay", rounds=20)
        _run(model.replace(groups=_automata(2, 0)), "mean", 0)
        populations = iter(model.replace(groups=_automata(50, seed)) for seed in range(1, 9))
        (seconds,) = medians(lambda: next(populations).evolve("mean", [0]).metrics(by_group=True))  # noqa: B023
        yield (
            f"exact payoffs among 50 automata of four states, {matching}",
            "",
            f"{seconds:.2f} s",
            "≤ 2 s",
        )
