"""Converts an equilibrium into metrics, or into a model that starts at it."""

from dataclasses import replace

import numpy as np

from partner_dynamics.analysis.metrics import Row, Values, by_replicate
from partner_dynamics.equilibria.existence import apart
from partner_dynamics.equilibria.populations import PopulationState
from partner_dynamics.equilibria.search import SearchResult
from partner_dynamics.methods.trajectory import BEHAVIOUR, Series, Solution
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec

QUANTITIES = ("mean", "variance", *BEHAVIOUR)


def rows(model: ModelSpec, result: SearchResult) -> list[Row]:
    """Returns a row per equilibrium and group. An absent group is measured as a rare invader."""
    table = []
    for number, equilibrium in enumerate(result.equilibria):
        mix = together(model, equilibrium.mix)
        groups = by_replicate(model, _solution(model, mix), 0)[1]
        for name, share in zip(model.names, mix.shares.tolist(), strict=True):
            identity = {"equilibrium": number, "group": name, "share": share}
            verdict = {"growth": equilibrium.stability.growth, "stable": equilibrium.is_stable}
            table.append(identity | _quantities(groups[name]) | verdict)
    return table


def of_whole(model: ModelSpec, mix: PopulationState) -> Row:
    """Returns the metrics of the population as a whole."""
    return _quantities(by_replicate(model, _solution(model, together(model, mix)), 0)[0])


def starting_at(model: ModelSpec, mix: PopulationState) -> ModelSpec:
    """Returns the model that starts at `mix`. Newcomers are still drawn from the old `initial`."""
    mix = together(model, mix)
    if model.shares_change:
        model = model.with_shares(mix.shares.tolist())
    return model.starting_at(dict(zip(model.names, mix.parts, strict=True)))


def together(model: ModelSpec, mix: PopulationState) -> PopulationState:
    """Merges the groups of `apart(model)`, which the search uses, back into the model's groups."""
    if (separate := apart(model)) is model:
        return mix
    shares, parts, behaviours = [], [], []
    for name in model.names:
        split = [i for i, group in enumerate(separate.groups) if group.family == name]
        shares.append(total := mix.shares[split].sum())
        weights = mix.shares[split] / total if total else np.full(len(split), 1 / len(split))
        parts.append(Distribution.mixture([mix.parts[i] for i in split], weights.tolist()))
        each = [mix.behaviours[i] for i in split]
        behaviours.append({key: weights @ [one[key] for one in each] for key in each[0]})
    return replace(mix, shares=np.array(shares), parts=parts, behaviours=behaviours)


def _solution(model: ModelSpec, mix: PopulationState) -> Solution:
    parts = []
    for share, part, behaviour in zip(mix.shares, mix.parts, mix.behaviours, strict=True):
        series = replace(
            Series.of(np.zeros(1), [part]),
            share=np.array([[share]]) if model.shares_change else None,
            others={key: values[None] for key, values in behaviour.items()},
        )
        parts.append(Solution((0.0,), series, (part,), 0))
    return Solution.of_members(model, parts)


def _quantities(values: Values) -> Row:
    return {key: values[key].item() for key in QUANTITIES}
