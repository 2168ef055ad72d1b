"""What a population has learned, as rows of a table."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from partner_dynamics.analysis.pooling import over_members, pooled
from partner_dynamics.methods.trajectory import Simulation, Trajectory
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.model.policy_types import Quantity, profile, quantities
from partner_dynamics.model.states import State, states
from partner_dynamics.notation import Array

COLUMNS = ("time", "stage", "choice", "quantity", "value", "se")


def policies(model: ModelSpec, result: Trajectory) -> Iterator[dict[str, Any]]:
    """Yields a row for each snapshot, stage, choice and quantity, with its standard error.

    Groups differ in their states, so each group has separate rows.
    """
    if model.groups:
        for name, member in zip(model.names, model.members, strict=True):
            if name in result.groups:
                yield from (row | {"group": name} for row in policies(member, result.groups[name]))
        return
    sizes = (~np.isnan(result.strategies)).sum(2) if isinstance(result, Simulation) else None
    for quantity, values in _by_replicate(model, result):
        if model.automaton and quantity.choice == "x" and quantity.name != "mean":
            continue  # no type describes it
        means, errors, _ = pooled(
            np.broadcast_to(values, np.shape(values if sizes is None else sizes)), sizes
        )
        for time, *estimates in zip(result.times, means, errors, strict=True):
            known = [None if np.isnan(value) else value for value in estimates]
            yield dict(zip(COLUMNS, (time, *quantity, *known), strict=True))


def _by_replicate(model: ModelSpec, result: Trajectory) -> Iterator[tuple[Quantity, Array]]:
    if model.response and model.reputation:  # which applies to strangers too, whatever x is
        response = {State("x", 1): model.response.cc, State("x", 1, "D"): model.response.cd}
        yield from profile(
            {state: np.array(p) for state, p in response.items()},
            lambda value: np.full((1, len(result.times)), float(value)),
        )
    elif isinstance(result, Simulation):
        columns = {"x": result.strategies, **result.others}
        probabilities = {state: columns[str(state)] for state in states(model)}
        yield from profile(probabilities, lambda values: over_members(values, columns["x"]))
    else:
        at = np.isin(result.series.times, result.times)
        yield from (
            (quantity, result.series.others[str(quantity)][:, at])
            for quantity in quantities(states(model))
        )
