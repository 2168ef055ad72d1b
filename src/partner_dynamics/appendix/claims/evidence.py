"""What a check may look at, and what it returns."""

import itertools
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from partner_dynamics.analysis.significance import p_value
from partner_dynamics.appendix import paper
from partner_dynamics.methods.trajectory import Simulation, Solution, Trajectory
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.report import labels

Runs = Mapping[tuple[ModelSpec, str], Trajectory]


class NotRun(Exception):
    """The study holds no simulation of a scenario that the check needs."""


class NotCheckable(Exception):
    """No computation with the model could count against the statement, for the reason given."""


@dataclass(frozen=True)
class Evidence:
    """`tables` holds the theory's tables and the derivation; `runs` the paper's scenarios."""

    tables: Mapping[str, pd.DataFrame]
    runs: Runs
    long_runs: Runs
    metrics: Mapping[ModelSpec, pd.DataFrame]  # of the scenarios that were simulated

    def run(self, model: ModelSpec, method: str) -> Trajectory:
        if (model, method) not in self.runs:
            raise NotRun
        return self.runs[model, method]

    def rows(self, table: str, *rules: str) -> pd.DataFrame:
        frame = self.tables[table]
        return frame[frame.rule.isin(rules)]

    @cached_property
    def fidelity(self) -> pd.DataFrame:
        """The largest W1, its noise and its test, by simulated scenario and noisy equation."""
        rows = []
        for model, method in itertools.product(paper.SPREAD + paper.DIRAC, ("fpe", "jump")):
            agents, solution = self.runs.get((model, "agents")), self.runs.get((model, method))
            if isinstance(agents, Simulation) and isinstance(solution, Solution):
                laws = solution.snapshots
                distances = [law.wasserstein(agents.distribution(i)) for i, law in enumerate(laws)]
                noise = (
                    self.metrics[model].drop_duplicates("time").w1_noise.iloc[np.argmax(distances)]
                )
                p = p_value(agents.strategies, laws)
                rows.append((*model.columns().values(), method, max(distances), noise, p))
        return pd.DataFrame(rows, columns=[*ModelSpec().columns(), "method", "w1", "noise", "p"])

    def tested(self, model: ModelSpec, method: str = "fpe") -> pd.Series:
        self.run(model, "agents")
        settings = pd.Series(model.columns() | {"method": method}).dropna()
        return self.fidelity[(self.fidelity[settings.index] == settings).all(axis=1)].iloc[0]


class Finding(NamedTuple):
    expected: str
    measured: str
    tolerance: str
    holds: bool | np.bool


class Check(NamedTuple):
    """`ours` marks a statement of this project, as against one of the paper."""

    source: str
    claim: str
    test: Callable[[Evidence], Finding]
    ours: bool


Test = Callable[[Evidence], Finding]


def check(source: str, claim: str, ours: bool = False) -> Callable[[Test], Check]:
    return lambda test: Check(source, claim, test, ours)


def unchecked(name: str, source: str, claim: str, reason: str) -> Check:
    def test(evidence: Evidence) -> Finding:
        raise NotCheckable(reason)

    test.__name__ = name
    return check(source, claim)(test)


def named(row: Any) -> str:
    """A worst case, in words."""
    return f"{labels.value('rule', row.rule)} from {labels.value('initial', row.population)}"


def tried(rows: pd.DataFrame) -> str:
    """The range of a search."""
    words = [f"{rows.population.nunique()} populations"]
    if "rounds" in rows:
        low, high = rows.rounds.min(), rows.rounds.max()
        words.append(f"H = {low} to {high}" if high > low else f"H = {low}")
    rules = [labels.value("rule", rule) for rule in rows.rule.unique()]
    return (
        f"{', '.join(words)}, under {' and '.join(rules) if len(rules) < 4 else 'all four rules'}"
    )


def rounded(value: float) -> str:
    """Rounding errors show as 0. Adding 0 turns −0 into 0."""
    return f"{round(value, 12) + 0:.3g}"
