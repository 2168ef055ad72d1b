"""What a check may look at, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.model.model import Model

Runs = Mapping[tuple[Model, str], Trajectory]


class NotRun(Exception):
    """The study holds no simulation of a scenario that the check needs."""


@dataclass(frozen=True)
class Evidence:
    """`tables` holds the theory's tables and the derivation; `runs` the paper's scenarios."""

    tables: Mapping[str, pd.DataFrame]
    runs: Runs
    metrics: Mapping[Model, pd.DataFrame]  # of the scenarios that were simulated

    def run(self, model: Model, method: str) -> Trajectory:
        if (model, method) not in self.runs:
            raise NotRun
        return self.runs[model, method]

    def rows(self, table: str, *rules: str) -> pd.DataFrame:
        frame = self.tables[table]
        return frame[frame.rule.isin(rules)]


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
