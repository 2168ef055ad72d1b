"""An experiment's equilibria as tables, and in a few sentences."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from partner_dynamics.equilibria import branches, outcomes
from partner_dynamics.equilibria.branches import SweepPoint
from partner_dynamics.equilibria.search import SearchResult
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.report import labels

_EQUILIBRIA = {"scenario": object, "equilibrium": int, "group": str}
_EQUILIBRIA |= dict.fromkeys(["share", *outcomes.QUANTITIES, "growth"], float) | {"stable": bool}
_BRANCHES = {
    "scenario": object,
    "along": str,
    "value": float,
    "branch": int,
    "equilibrium": "Int64",
}
_BRANCHES |= {"stable": bool, "fold": bool} | dict.fromkeys(outcomes.QUANTITIES, float)
_IN_WORDS = {0: "No equilibrium is", 1: "One equilibrium is", 2: "Two equilibria are"}
MAX_FOLDS = 3  # that are told of; the table has them all


class Overview(NamedTuple):
    equilibria: pd.DataFrame  # a row for each scenario, equilibrium and group
    branches: pd.DataFrame  # a row for each point of each branch, along each swept number
    notes: list[str]


def survey(
    settings: pd.DataFrame, models: Mapping[Any, ModelSpec], found: dict[Any, SearchResult]
) -> Overview:
    """`settings` has a row for each `scenario`. What neighbours find is added to `found`."""
    lines = list(_lines(settings, models))
    branches.share_seeds([line for _, line in lines], found)
    rows = [{"scenario": n} | row for n in models for row in outcomes.rows(models[n], found[n])]
    each = [(along, branch) for along, line in lines for branch in branches.follow(line, found)]
    points = [
        {"scenario": p.stop.name, "along": along, "value": p.stop.value, "branch": number}
        | {"equilibrium": p.number, "stable": p.is_stable, "fold": p.is_fold}
        | outcomes.of_whole(p.stop.model, p.mix)
        for number, (along, branch) in enumerate(each)
        for p in branch
    ]
    loose = (
        f"a branch is lost at {labels.axis(along)[0]} = {point.stop.value:.3g}, and meets no other"
        for along, branch in each
        for point in branch
        if point.is_loose_end
    )
    return Overview(
        pd.DataFrame(rows, columns=list(_EQUILIBRIA)).astype(_EQUILIBRIA),
        pd.DataFrame(points, columns=list(_BRANCHES)).astype(_BRANCHES),
        [*_notes(settings, found), *dict.fromkeys(loose)],
    )


def _lines(
    settings: pd.DataFrame, models: Mapping[Any, ModelSpec]
) -> Iterator[tuple[str, list[SweepPoint]]]:
    """For each swept number, the scenarios that differ in it alone, in its order."""
    for along in labels.numbers(settings):
        for _, rows in labels.split_by(settings, labels.beside(settings, along)):
            rows = rows.dropna(subset=along).sort_values(along)
            stops = zip(rows.scenario, rows[along].tolist(), strict=True)
            yield along, [SweepPoint(name, value, models[name]) for name, value in stops]


def _notes(settings: pd.DataFrame, found: Mapping[Any, SearchResult]) -> Iterator[str]:
    """Each note once, with the scenarios that have it."""
    keys, places = labels.swept(settings), dict[str, list[str]]()
    for _, row in settings.iterrows():
        own = found[row.scenario]
        for note in filter(None, [own.refusal, *own.notes]):
            places.setdefault(note, []).append(labels.scenario(row, keys))
    for note, (first, *others) in places.items():
        where = f"for {first}" + (f" and {len(others)} more" if others else "")
        yield f"{where}, {note}" if first else note


def summary(settings: pd.DataFrame, found: Overview) -> str:
    each = found.equilibria.drop_duplicates(["scenario", "equilibrium"])
    if len(settings) == 1:
        return f"Equilibria found: {len(each)}; stable ones: {each.stable.sum()}."
    counts = Counter(each.groupby("scenario").stable.sum())
    sentence = (
        " ".join(
            f"{_IN_WORDS.get(count, f'{count} equilibria are')} stable in {scenarios} of "
            f"{len(settings)} scenarios."
            for count, scenarios in sorted(counts.items())
        )
        or "No equilibrium was found."
    )
    folds = found.branches[found.branches.fold].drop_duplicates(["along", "value"])
    if 0 < len(folds) <= MAX_FOLDS:
        places = (f"{labels.axis(row.along)[0]} = {row.value:.3g}" for row in folds.itertuples())
        sentence += f" Two branches meet in a fold at {', and at '.join(places)}."
    return sentence
