"""Converts an equilibrium into metrics, or into a model that starts at it."""

import json
from dataclasses import replace

import numpy as np

from partner_dynamics.analysis.metrics import Row, Values, by_replicate
from partner_dynamics.equilibria.existence import as_searched
from partner_dynamics.equilibria.populations import PopulationState
from partner_dynamics.equilibria.search import SearchResult
from partner_dynamics.equilibria.stability import Stability
from partner_dynamics.methods.trajectory import BEHAVIOUR, Series, Solution
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec

QUANTITIES = ("mean", "variance", *BEHAVIOUR, "reputation")
STABILITY = {"growth": float, "stable": bool, "neutral": bool, "angular_frequency": float}


def rows(model: ModelSpec, result: SearchResult) -> list[Row]:
    """Returns a row per equilibrium and group. An absent group is measured as a rare invader."""
    table = []
    for number, equilibrium in enumerate(result.equilibria):
        population = merge_strategies(model, equilibrium.population)
        groups = by_replicate(model, _solution(model, population), 0)[1]
        for name, share in zip(model.names, population.shares.tolist(), strict=True):
            identity = {"equilibrium": number, "group": name, "share": share}
            table.append(identity | _quantities(groups[name]) | of_stability(equilibrium.stability))
    return table


def of_stability(stability: Stability) -> Row:
    values = (
        stability.growth,
        stability.is_stable,
        stability.is_neutral,
        stability.angular_frequency,
    )
    return dict(zip(STABILITY, values, strict=True))


def of_whole(model: ModelSpec, population: PopulationState) -> Row:
    """Returns the metrics of the population as a whole, and the groups' `shares` as JSON."""
    population = merge_strategies(model, population)
    shares = dict(zip(model.names, population.shares.tolist(), strict=True))
    metrics = _quantities(by_replicate(model, _solution(model, population), 0)[0])
    return metrics | {"shares": json.dumps(shares, ensure_ascii=False)}


def starting_at(model: ModelSpec, population: PopulationState) -> ModelSpec:
    """Returns the model that starts at `population`. Its newcomers keep the old `initial`."""
    population = merge_strategies(model, population)
    if model.shares_change:
        model = model.with_shares(population.shares.tolist())
    return model.starting_at(dict(zip(model.names, population.parts, strict=True)))


def merge_strategies(model: ModelSpec, population: PopulationState) -> PopulationState:
    """Merges the groups of `as_searched(model)` back into the model's own groups."""
    if (separate := as_searched(model)).names == model.names:
        return population
    shares, parts, behaviours = [], [], []
    for name in model.names:
        split = [i for i, group in enumerate(separate.groups) if group.family == name]
        shares.append(total := population.shares[split].sum())
        weights = population.shares[split] / total if total else np.full(len(split), 1 / len(split))
        parts.append(Distribution.mixture([population.parts[i] for i in split], weights.tolist()))
        each = [population.behaviours[i] for i in split]
        behaviours.append({key: weights @ [one[key] for one in each] for key in each[0]})
    return replace(population, shares=np.array(shares), parts=parts, behaviours=behaviours)


def _solution(model: ModelSpec, population: PopulationState) -> Solution:
    parts = []
    for share, part, behaviour in zip(
        population.shares, population.parts, population.behaviours, strict=True
    ):
        series = replace(
            Series.of(np.zeros(1), [part]),
            share=np.array([[share]]) if model.shares_change else None,
            others={key: values[None] for key, values in behaviour.items()},
        )
        parts.append(Solution((0.0,), series, (part,), 0))
    return Solution.of_members(model, parts)


def _quantities(values: Values) -> Row:
    return {key: values[key].item() for key in QUANTITIES}
