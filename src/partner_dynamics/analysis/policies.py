"""What a population has learned, as rows of a table."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from partner_dynamics.methods.trajectory import Simulation, Trajectory
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.policy_types import Quantity, profile, quantities
from partner_dynamics.model.states import states
from partner_dynamics.notation import Array

COLUMNS = ("time", "stage", "choice", "quantity", "value", "se")


def policies(model: ModelSpec, result: Trajectory) -> Iterator[dict[str, Any]]:
    """A row for each snapshot, stage, choice and quantity, with its standard error.

    Groups differ in their states, so each has rows of its own.
    """
    if model.groups:
        for name, member in zip(model.names, model.members, strict=True):
            if name in result.groups:
                yield from (row | {"group": name} for row in policies(member, result.groups[name]))
        return
    for quantity, values in _by_replicate(model, result):
        runs, snapshots = values.shape
        errors = values.std(0, ddof=1) / runs**0.5 if runs > 1 else [None] * snapshots
        for i, time in enumerate(result.times):
            yield dict(zip(COLUMNS, (time, *quantity, values[:, i].mean(), errors[i]), strict=True))


def _by_replicate(model: ModelSpec, result: Trajectory) -> Iterator[tuple[Quantity, Array]]:
    if isinstance(result, Simulation):
        columns = {"x": result.strategies, **result.others}
        yield from profile({s: columns[str(s)] for s in states(model)}, lambda own: own.mean(2))
    else:
        at = np.isin(result.series.times, result.times)
        yield from (
            (own, result.series.others[str(own)][:, at]) for own in quantities(states(model))
        )
