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
MAX_FOLDS = 3  # the summary lists the folds only if there are at most this many


class Overview(NamedTuple):
    equilibria: pd.DataFrame  # a row for each scenario, equilibrium and group
    branches: pd.DataFrame  # a row for each point of each branch, along each swept parameter
    notes: list[str]


def survey(
    settings: pd.DataFrame, models: Mapping[Any, ModelSpec], searches: dict[Any, SearchResult]
) -> Overview:
    """Returns the tables of equilibria and of their branches, with notes on what remains open.

    `settings` has a row for each `scenario`. Equilibria that are found by starting from those of a
    neighbouring scenario are added to `searches` in place.
    """
    lines = list(_lines(settings, models))
    branches.share_seeds([line for _, line in lines], searches)
    rows = [{"scenario": n} | row for n in models for row in outcomes.rows(models[n], searches[n])]
    followed = [
        (along, branch) for along, line in lines for branch in branches.follow(line, searches)
    ]
    points = [
        {"scenario": p.stop.name, "along": along, "value": p.stop.value, "branch": number}
        | {"equilibrium": p.number, "stable": p.is_stable, "fold": p.is_fold}
        | outcomes.of_whole(p.stop.model, p.population)
        for number, (along, branch) in enumerate(followed)
        for p in branch
    ]
    loose_ends = (
        f"a branch of equilibria could not be followed beyond {labels.axis(along)[0]} = "
        f"{point.stop.value:.3g}, and meets no other branch there"
        for along, branch in followed
        for point in branch
        if point.is_loose_end
    )
    return Overview(
        pd.DataFrame(rows, columns=list(_EQUILIBRIA)).astype(_EQUILIBRIA),
        pd.DataFrame(points, columns=list(_BRANCHES)).astype(_BRANCHES),
        [*_notes(settings, searches), *dict.fromkeys(loose_ends)],
    )


def _lines(
    settings: pd.DataFrame, models: Mapping[Any, ModelSpec]
) -> Iterator[tuple[str, list[SweepPoint]]]:
    """Yields a swept parameter with each sorted set of scenarios that differ in it alone."""
    for along in labels.swept_parameters(settings):
        for _, rows in labels.split_by(settings, labels.beside(settings, along)):
            rows = rows.dropna(subset=along).sort_values(along)
            points = zip(rows.scenario, rows[along].tolist(), strict=True)
            yield along, [SweepPoint(name, value, models[name]) for name, value in points]


def _notes(settings: pd.DataFrame, searches: Mapping[Any, SearchResult]) -> Iterator[str]:
    """Yields each of the searches' notes once, saying which scenarios it applies to."""
    keys, scenarios_by_note = labels.swept(settings), dict[str, list[str]]()
    for _, row in settings.iterrows():
        search = searches[row.scenario]
        for note in filter(None, [search.refusal, *search.notes]):
            scenarios_by_note.setdefault(note, []).append(labels.scenario(row, keys))
    for note, (first, *others) in scenarios_by_note.items():
        where = f"for {first}" + (f" and {len(others)} more" if others else "")
        yield f"{where}, {note}" if first else note


def summary(settings: pd.DataFrame, overview: Overview) -> str:
    """Returns sentences on how many equilibria are stable, and on where the folds are."""
    equilibria = overview.equilibria.drop_duplicates(["scenario", "equilibrium"])
    if len(settings) == 1:
        return f"Equilibria found: {len(equilibria)}; stable ones: {equilibria.stable.sum()}."
    counts = Counter(equilibria.groupby("scenario").stable.sum())
    sentence = (
        " ".join(
            f"{_IN_WORDS.get(count, f'{count} equilibria are')} stable in {scenarios} of "
            f"{len(settings)} scenarios."
            for count, scenarios in sorted(counts.items())
        )
        or "No equilibrium was found."
    )
    folds = overview.branches[overview.branches.fold].drop_duplicates(["along", "value"])
    if 0 < len(folds) <= MAX_FOLDS:
        positions = (f"{labels.axis(row.along)[0]} = {row.value:.3g}" for row in folds.itertuples())
        sentence += f" Two branches meet in a fold at {', and at '.join(positions)}."
    return sentence
