"""Searches for the equilibria of a batch of models, each independently of the others."""

import pickle
from pathlib import Path

from partner_dynamics.equilibria.search import SearchResult, search
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.pipeline.jobs import log
from partner_dynamics.store.files import atomic


def run(models: list[ModelSpec], output: str) -> None:
    results = {}
    for done, model in enumerate(models):
        log.open_ended("equilibria", done / len(models), "searching for equilibria")
        results[model] = search(model)
    with atomic(output) as file:
        pickle.dump(results, file)


def read(outputs: list[str]) -> dict[ModelSpec, SearchResult]:
    results: dict[ModelSpec, SearchResult] = {}
    for path in outputs:
        results |= pickle.loads(Path(path).read_bytes())
    return results
