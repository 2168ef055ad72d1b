"""The evidence that a check reads, the finding that it returns, and helpers to word a finding."""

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
    """All that the checks read. `runs` and `long_runs` hold results by model and method."""

    tables: Mapping[str, pd.DataFrame]  # the theory's tables and the derivation, by name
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
        """A table of how far the FPE and the jump equation are from each simulated scenario.

        A row has the largest W1 over the snapshots, the sampling noise there, and the p-value.
        """
        rows = []
        for model, method in itertools.product(paper.FROM_DENSITY + paper.DIRAC, ("fpe", "jump")):
            agents, solution = self.runs.get((model, "agents")), self.runs.get((model, method))
            if isinstance(agents, Simulation) and isinstance(solution, Solution):
                solved = solution.snapshots
                distances = [d.wasserstein(agents.distribution(i)) for i, d in enumerate(solved)]
                noise = (
                    self.metrics[model].drop_duplicates("time").w1_noise.iloc[np.argmax(distances)]
                )
                p = p_value(agents.strategies, solved)
                rows.append((*model.columns().values(), method, max(distances), noise, p))
        return pd.DataFrame(rows, columns=[*ModelSpec().columns(), "method", "w1", "noise", "p"])

    def tested(self, model: ModelSpec, method: str = "fpe") -> pd.Series:
        """Returns the model's row of `fidelity`. Raises NotRun if it was not simulated."""
        self.run(model, "agents")
        settings = pd.Series(model.columns() | {"method": method}).dropna()
        return self.fidelity[(self.fidelity[settings.index] == settings).all(axis=1)].iloc[0]


class Finding(NamedTuple):
    expected: str
    measured: str
    tolerance: str
    holds: bool | np.bool


class Check(NamedTuple):
    """A claim and its test. `ours` is true if this project states it, and not the paper."""

    source: str
    claim: str
    test: Callable[[Evidence], Finding]
    ours: bool


Test = Callable[[Evidence], Finding]


def check(source: str, claim: str, ours: bool = False) -> Callable[[Test], Check]:
    """Returns a decorator that makes a test into a Check. The test's name is the claim's id."""
    return lambda test: Check(source, claim, test, ours)


def unchecked(name: str, source: str, claim: str, reason: str) -> Check:
    """Returns a Check whose verdict is always "not checkable", for this reason."""

    def test(evidence: Evidence) -> Finding:
        raise NotCheckable(reason)

    test.__name__ = name
    return check(source, claim)(test)


def named(row: Any) -> str:
    """Returns the rule and population of a row in words, as in "OFT from Beta(2, 2)"."""
    return f"{labels.value('rule', row.rule)} from {labels.value('initial', row.population)}"


def tried(rows: pd.DataFrame) -> str:
    """Returns in words which populations, episode lengths and rules the rows cover."""
    words = [f"{rows.population.nunique()} populations"]
    if "rounds" in rows:
        low, high = rows.rounds.min(), rows.rounds.max()
        words.append(f"H = {low} to {high}" if high > low else f"H = {low}")
    rules = [labels.value("rule", rule) for rule in rows.rule.unique()]
    return (
        f"{', '.join(words)}, under {' and '.join(rules) if len(rules) < 4 else 'all four rules'}"
    )


def rounded(value: float) -> str:
    """Formats a number so that rounding errors show as 0. Adding 0 turns −0 into 0."""
    return f"{round(value, 12) + 0:.3g}"
