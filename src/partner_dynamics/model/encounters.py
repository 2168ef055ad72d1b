"""Who meets whom in each round of an episode, and what they then do, in a large population."""

import itertools
from collections.abc import Iterator

import numpy as np

from partner_dynamics.model.game import OUTCOMES
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array
from partner_dynamics.model.types import Types, chance

_EMPTY = 1e-11  # a smaller pool is rounding: whoever leaves then meets the population


class Encounters:
    def __init__(self, model: ModelSpec, types: Types | None = None) -> None:
        self.types, self._model = types or Types(model.rounds), model
        t = self.types.strategies
        self._own, self._other = np.array(
            [[chance(a, t) for a in pair] for pair in OUTCOMES]
        ).swapaxes(0, 1)
        self._stay = (self._own.T * model.rule) @ self._other  # [own type, partner type]
        self._even = [np.ones_like(t)] * (model.rounds - 1)

    def pools(self, weights: Array) -> list[Array]:
        """After each round but the last, the density of new partners over the population's."""
        if not self._model.is_paired:
            return self._even
        return [pool for _, pool in itertools.islice(self._rounds(weights), self._model.rounds - 1)]

    def outcomes(self, weights: Array) -> Array:
        """The chance of CC, CD, DC and DD at [round, outcome, own type]."""
        rounds = itertools.islice(self._rounds(weights), self._model.rounds)
        return np.array([self._own * (self._other @ met.T) for met, _ in rounds])

    def _rounds(self, weights: Array) -> Iterator[tuple[Array, Array]]:
        """The partner's weights for each own type, and the pool that the round then leaves."""
        met, pool = np.ones((len(weights), 1)) * weights, np.ones_like(weights)
        while True:
            kept = met * self._stay
            alone = (met - kept).sum(1)
            if self._model.is_paired:  # a type is in the pool as often as it is left alone
                size = weights @ alone
                pool = alone / size if size > _EMPTY else np.ones_like(weights)
            yield met, pool
            met = kept + alone[:, None] * (pool * weights)
