"""An equilibrium in the terms of a result: its metrics, and the model that starts at it."""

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


def rows(model: ModelSpec, found: SearchResult) -> list[Row]:
    """A row for each equilibrium and group. An absent group's numbers are a rare invader's."""
    table = []
    for number, own in enumerate(found.equilibria):
        mix = together(model, own.mix)
        groups = by_replicate(model, _solution(model, mix), 0)[1]
        for name, share in zip(model.names, mix.shares.tolist(), strict=True):
            place = {"equilibrium": number, "group": name, "share": share}
            verdict = {"growth": own.stability.growth, "stable": own.is_stable}
            table.append(place | _quantities(groups[name]) | verdict)
    return table


def of_whole(model: ModelSpec, mix: PopulationState) -> Row:
    """The quantities of the population as a whole."""
    return _quantities(by_replicate(model, _solution(model, together(model, mix)), 0)[0])


def starting_at(model: ModelSpec, mix: PopulationState) -> ModelSpec:
    """Newcomers are still drawn from the model's `initial`."""
    mix = together(model, mix)
    if model.shares_change:
        model = model.with_shares(mix.shares.tolist())
    return model.starting_at(dict(zip(model.names, mix.parts, strict=True)))


def together(model: ModelSpec, mix: PopulationState) -> PopulationState:
    """From the groups of `apart(model)`, in which the search goes on, to the model's own."""
    if (separate := apart(model)) is model:
        return mix
    shares, parts, behaviours = [], [], []
    for name in model.names:
        own = [place for place, group in enumerate(separate.groups) if group.family == name]
        shares.append(total := mix.shares[own].sum())
        weights = mix.shares[own] / total if total else np.full(len(own), 1 / len(own))
        parts.append(Distribution.mixture([mix.parts[place] for place in own], weights.tolist()))
        each = [mix.behaviours[place] for place in own]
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
