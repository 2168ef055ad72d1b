"""Computes each finding's key numbers under the same variations, by the Fokker-Planck equation.

A variation changes one thing. Thresholds are found by bisection, which a study cannot do.
"""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pandas as pd

from partner_dynamics import Model

Run = tuple[Model, float]  # a model and its horizon


def with_baseline(model: Model, horizon: float) -> Run:
    """A round's return sums (H + 1)/2 rewards on average. The learners are the first group."""
    reward = model.evolve("fpe", [0]).metrics(by_group=True).payoff.iloc[0]
    return model.replace(baseline=reward * (model.rounds + 1) / 2), horizon


def with_shifted_payoffs(model: Model, horizon: float) -> Run:
    return model.replace(payoffs={name: p + 3 for name, p in model.payoffs.items()}), horizon


VARIATIONS: dict[str, Callable[[Model, float], Run]] = {
    "as in the figure": lambda model, t: (model, t),
    "a hundred times the horizon": lambda model, t: (model, 100 * t),
    "a tenth of the learning rate": lambda model, t: (model.replace(learning_rate=0.001), 10 * t),
    "one more round": lambda model, t: (model.replace(rounds=3), t),
    "synchronous matching": lambda model, t: (model.replace(matching="synchronous"), t),
    "ROFT": lambda model, t: (model.replace(rule="roft"), t),
    "a baseline at the mean return": with_baseline,
    "3 added to every payoff": with_shifted_payoffs,
    "that, and a hundred times the horizon": lambda model, t: with_shifted_payoffs(model, 100 * t),
}


def final_mean(variation: str, model: Model, horizon: float) -> float:
    model, horizon = VARIATIONS[variation](model, horizon)
    result = model.evolve("fpe", [horizon], progress=False)
    return result.moments(by_group=True)["mean"].iloc[0]


def edges(cooperates: Callable[[float], bool], values: np.ndarray, digits: int) -> str:
    """Returns the neighbouring values between which the outcome changes, or "none".

    Seven of the values are tried first, and each change between two of them is bisected.
    """
    outcome = cache(lambda index: cooperates(values[index]))
    found = []
    for low, high in pairwise(np.linspace(0, len(values) - 1, 7).round().astype(int)):
        if outcome(low) != outcome(high):
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if outcome(middle) == outcome(low) else (low, middle)
            found.append(f"{values[low]:.{digits}f}–{values[high]:.{digits}f}")
    return " and ".join(found) or "none"


def benefit(variation: str) -> dict[str, str]:
    def threshold(initial: object) -> str:
        def cooperates(b: float) -> bool:
            return final_mean(variation, Model(initial=initial, benefit=b), 50_000) > 0.5

        return edges(cooperates, np.arange(2, 161) / 10, 1)

    shapes = {"uniform": [1, 1], "Beta(2, 2)": [2, 2], "Beta(2, 5)": [2, 5]}
    return {f"from {name}": threshold({"beta": shape}) for name, shape in shapes.items()}


def defectors(variation: str) -> dict[str, str]:
    def of_benefit(b: float) -> dict[str, str]:
        def mean(share: float) -> float:
            fixed = {"share": share, "learner": "none", "initial": {"dirac": 0}}
            model = Model(benefit=b, groups={"learners": {}, "defectors": fixed})
            return final_mean(variation, model, 20_000)

        critical = edges(lambda share: mean(share) > 0.5, np.arange(97) / 100, 2)
        numbers = {
            "alone": f"{mean(0):.2f}",
            "among 40%": f"{mean(0.4):.2f}",
            "critical share": critical,
        }
        return {f"b = {b}: {name}": number for name, number in numbers.items()}

    return of_benefit(2) | of_benefit(3)


def newcomers(variation: str) -> dict[str, str]:
    """The populations are prepared as in newcomers.py, and the variation begins after that."""
    cases = {
        "defection": (Model(rule="switch"), 1e-4),
        "cooperation": (Model(initial={"beta": [2, 5]}, benefit=10), 7e-4),
    }
    numbers = {}
    for name, (preparation, rate) in cases.items():
        settled = preparation.evolve("fpe", [20_000], progress=False)
        model, end = VARIATIONS[variation](Model(initial=settled), 200_000)
        for turnover in (0, rate):
            keys = {"turnover": turnover, "newcomers": preparation.initial} if turnover else {}
            result = model.replace(**keys).evolve("fpe", [end], progress=False)
            numbers[f"from {name}, r = {turnover:g}"] = f"{result.moments()['mean'].item():.2f}"
    return numbers


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        findings = benefit, defectors, newcomers
        rows = {(f, v): pool.submit(f, v) for f, v in product(findings, VARIATIONS)}
        for finding in findings:
            table = pd.DataFrame({v: rows[finding, v].result() for v in VARIATIONS}).T
            Path("results", finding.__name__).mkdir(parents=True, exist_ok=True)
            table.rename_axis("variation").to_csv(f"results/{finding.__name__}/variations.csv")
