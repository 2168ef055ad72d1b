"""Searches for the equilibria of some models, each on its own."""

import pickle

from partner_dynamics.equilibria.search import search
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.store.files import atomic


def run(models: list[ModelSpec], output: str) -> None:
    found = {model: search(model) for model in models}
    with atomic(output) as file:
        pickle.dump(found, file)
