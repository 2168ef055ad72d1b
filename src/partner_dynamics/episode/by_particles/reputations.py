"""Persistent pairs and reputations at their joint steady state.

Write a and b for the reputations of the particles i and j when they meet, with 0 for good. Then

    m[s, i, j] = Σ g[a, i]·L[a, b, s, i, j]·g[b, j]·w[j],    over a and b,

as in `steady_state`. Given the pool, the reputation with which i begins its successive partnerships
is a Markov chain of two states. Let π be its stationary distribution, and λ[a, i] the sum of
L·g[b, j]·w[j] over b, s and j. Each m[·, i, ·] then sums to 1 if g = π / Σ π·λ, which we solve for
g.
"""

from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_particles.players import Players
from partner_dynamics.episode.by_particles.steady_state import weighted_lengths
from partner_dynamics.errors import AccuracyError, ManySteadyStates
from partner_dynamics.notation import Array

_MAX_ITERATIONS = 2000
_SAME = 1e-4  # two solutions whose shares of bad agents differ by less are one


class Image(NamedTuple):
    """What the map g → π / Σ π·λ computes. Arrays have shape (particles,), unless noted."""

    rates: Array  # the new g, shape (2, particles)
    lengths: Array  # λ, of the same shape
    to_bad: Array  # in proportion to the probability that a partnership makes a good agent bad
    to_good: Array  # likewise for the reverse


class ReputationBalance:
    def __init__(self, players: Players, weights: Array) -> None:
        count, self._weights = len(weights), weights
        self._rounds = players.lasting_rounds.reshape(2, 2, -1, count, count)
        # These matrices multiply g.ravel(), and so have 2·particles columns.
        self._lengths = np.concatenate(weighted_lengths(self._rounds, weights).swapaxes(0, 1), -1)
        ends_good, ends_bad = players.endings
        self._to_bad = np.hstack((self._rounds[0] * ends_bad).sum(1) * weights)
        self._to_good = np.hstack((self._rounds[1] * ends_good).sum(1) * weights)
        self._rates = self._solve(np.zeros(count))  # everyone begins good

    def steady_state(self) -> tuple[Array, Array]:
        """Returns m, and the pool's weights with shape (2, particles)."""
        partners = self._rates * self._weights
        met = np.einsum(
            "ai,asij->sij", self._rates, np.einsum("absij,bj->asij", self._rounds, partners)
        )
        return met, partners / partners.sum()

    def check_unique(self) -> None:
        """Raises an error if other reputations at the outset would lead to another steady state."""
        count = len(self._weights)
        for bad in (np.ones(count), np.random.default_rng(0).random(count)):
            if np.abs(_share_of_bad(self._solve(bad)) - _share_of_bad(self._rates)).max() > _SAME:
                raise ManySteadyStates(
                    "the reputations have more than one steady state, so the share of good agents "
                    "depends on the past; use the method 'agents', which starts with everyone good"
                )

    def _solve(self, bad: Array) -> Array:
        """Returns g, from a first guess of π. As for pairs alone, Newton's method only finishes."""
        rates, last_newton = np.array([1 - bad, bad]), np.inf
        for _ in range(_MAX_ITERATIONS):
            image, total = self._image(rates), rates.sum(0)
            if (residual := (np.abs(image.rates - rates) / total).max()) < 1e-12:
                return rates
            if residual < min(0.1, last_newton):
                last_newton, rates = residual, self._newton_step(rates, image)
            else:
                bad = (_share_of_bad(rates) + _share_of_bad(image.rates)) / 2
                rates = np.array([1 - bad, bad]) * np.sqrt(total * image.rates.sum(0))
        raise AccuracyError("the steady state of the pairs and their reputations was not found")

    def _image(self, rates: Array) -> Image:
        to_bad, to_good = self._to_bad @ rates.ravel(), self._to_good @ rates.ravel()
        # An agent whose reputation never changes keeps the one that it has.
        bad = np.divide(to_bad, to_bad + to_good, _share_of_bad(rates), where=to_bad + to_good > 0)
        shares, lengths = np.array([1 - bad, bad]), self._lengths @ rates.ravel()
        return Image(shares / (shares * lengths).sum(0), lengths, to_bad, to_good)

    def _newton_step(self, rates: Array, image: Image) -> Array:
        new, lengths, to_bad, to_good = (array[..., None] for array in image)
        total, changes = new.sum(0), np.square(to_bad + to_good).clip(1e-300)
        # The derivatives of π's share of bad, of ln Σ π·λ, and of the new g.
        of_bad = (to_good * self._to_bad - to_bad * self._to_good) / changes
        of_length = total * of_bad * (lengths[1] - lengths[0]) + (new * self._lengths).sum(0)
        jacobian = np.array([-of_bad, of_bad]) * total - new * of_length
        # The diagonal is just above 1, since a line of steady states makes the matrix singular.
        matrix = (1 + 1e-13) * np.eye(rates.size) - jacobian.reshape(rates.size, -1)
        later = rates + np.linalg.solve(matrix, (image.rates - rates).ravel()).reshape(rates.shape)
        return later.clip(0, 2 * rates.sum(0)) + 1e-300


def _share_of_bad(rates: Array) -> Array:
    return rates[1] / rates.sum(0)
