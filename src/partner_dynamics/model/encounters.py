"""Who meets whom in each round of an episode, and what they then do, in a large population."""

import numpy as np

from partner_dynamics.model.game import OUTCOMES
from partner_dynamics.model.model import Model
from partner_dynamics.model.notation import Array
from partner_dynamics.model.partners import Types, chance


class Encounters:
    def __init__(self, model: Model, types: Types | None = None) -> None:
        self.types, self._model = types or Types(model.rounds), model
        t = self.types.strategies
        self._own, self._other = np.array(
            [[chance(a, t) for a in pair] for pair in OUTCOMES]
        ).swapaxes(0, 1)
        self._stay = (self._own.T * model.rule) @ self._other  # [own type, partner type]

    def outcomes(self, weights: Array) -> Array:
        """The chance of CC, CD, DC and DD at [round, outcome, own type]."""
        met, found = np.tile(weights, (len(weights), 1)), []
        for _ in range(self._model.rounds):
            found.append(self._own * (self._other @ met.T))
            kept = met * self._stay
            met = kept + np.outer(1 - kept.sum(1), weights)
        return np.array(found)
