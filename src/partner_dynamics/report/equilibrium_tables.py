"""An experiment's equilibria as tables, and in a few sentences."""

import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from partner_dynamics.equilibria import branches, outcomes
from partner_dynamics.equilibria.arcs import Gap, Point
from partner_dynamics.equilibria.continuation import BRANCH_POINT, FOLD, HOPF
from partner_dynamics.equilibria.interval import SweepPoint
from partner_dynamics.equilibria.search import SearchResult
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.report import labels

_QUANTITIES = dict.fromkeys(outcomes.QUANTITIES, float)
_EQUILIBRIA = {"scenario": object, "equilibrium": int, "group": str, "share": float}
_EQUILIBRIA |= _QUANTITIES | outcomes.STABILITY
_BRANCHES: dict[str, Any] = {"scenario": object, "along": str, "value": float, "branch": int}
_BRANCHES |= {"equilibrium": "Int64", "stable": bool, "fold": bool} | _QUANTITIES
_BRANCHES |= {"bifurcation": object} | outcomes.STABILITY | {"shares": str}
_NAMES = {
    FOLD: "Two branches meet in a fold",
    HOPF: "There is a Hopf bifurcation",
    BRANCH_POINT: "There is a branch point",
}
_IN_WORDS = {0: "No equilibrium is", 1: "One equilibrium is", 2: "Two equilibria are"}
MAX_LISTED = 3  # the summary lists a kind of bifurcation only if there are at most this many


class Overview(NamedTuple):
    equilibria: pd.DataFrame  # a row for each scenario, equilibrium and group
    branches: pd.DataFrame  # a row for each point of each branch, along each swept parameter
    notes: list[str]


def survey(
    settings: pd.DataFrame, models: Mapping[Any, ModelSpec], searches: Mapping[Any, SearchResult]
) -> Overview:
    """Returns the tables of equilibria and of their branches, with notes on what remains open.

    `settings` has a row for each `scenario`, and the mappings are by scenario. The tables also have
    any equilibrium that continuation reaches and a search has missed.
    """
    results = {models[name]: result for name, result in searches.items()}
    lines = list(_lines(settings, models))
    diagrams = branches.follow([line for _, line in lines], results)
    rows = [
        {"scenario": n} | row for n, m in models.items() for row in outcomes.rows(m, results[m])
    ]
    points, gaps, numbers = [], [], itertools.count()
    for (along, _), diagram in zip(lines, diagrams, strict=True):
        gaps += [(along, gap) for gap in diagram.gaps]
        for branch, number in zip(diagram.branches, numbers, strict=False):
            points += [
                _row(point, results) | {"along": along, "branch": number} for point in branch
            ]
    return Overview(
        pd.DataFrame(rows, columns=list(_EQUILIBRIA)).astype(_EQUILIBRIA),
        pd.DataFrame(points, columns=list(_BRANCHES)).astype(_BRANCHES),
        [*_notes(settings, {name: results[models[name]] for name in models}), *_gap_notes(gaps)],
    )


def _row(point: Point, results: Mapping[ModelSpec, SearchResult]) -> dict[str, Any]:
    name, value, model, is_scenario = point.at
    found = point.equilibrium if is_scenario else None
    return (
        {"scenario": name, "value": value}
        | {"equilibrium": results[model].equilibria.index(found) if found else None}
        | {"fold": point.bifurcation == FOLD, "bifurcation": point.bifurcation or None}
        | outcomes.of_stability(point.stability)
        | outcomes.of_whole(model, point.population)
    )


def _gap_notes(gaps: list[tuple[str, Gap]]) -> Iterator[str]:
    """Yields one note for each swept parameter and each reason for a gap in its branches."""
    ranges: dict[tuple[str, str], dict[str, None]] = {}
    for along, (low, high, reason) in gaps:
        symbol = labels.axis(along)[0]
        where = (
            f"at {symbol} = {low:.4g}"
            if low == high
            else f"from {symbol} = {low:.4g} to {high:.4g}"
        )
        ranges.setdefault((along, reason), {})[where] = None
    for (_, reason), (first, *others) in ranges.items():
        more = f" and in {len(others)} more places" if others else ""
        yield f"branches have a gap {first}{more}, where a bifurcation may be missing: {reason}"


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
    """Returns sentences on how many equilibria are stable, and on where bifurcations are."""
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
    for kind, words in _NAMES.items():
        points = overview.branches[overview.branches.bifurcation == kind].sort_values("value")
        places = {f"{labels.axis(p.along)[0]} = {p.value:.3g}": None for p in points.itertuples()}
        if 0 < len(places) <= MAX_LISTED:
            sentence += f" {words} at {', and at '.join(places)}."
    return sentence
