"""The exact law of one episode's U = Σ_h (G_h − β)(a_h − x), in a large population.

It can be built up backwards, with the return G. A round with the reward r makes G = r + γG, and
then U += (G − β)(a − x). So the five moments E[G, U, G², GU, U²] go from each round to the one
before, for each own type and each `mode` in which the partner can be.
"""

from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_types.type_episode import EpisodeByTypes, episode_by_types
from partner_dynamics.episode.by_types.types import Types, probability
from partner_dynamics.episode.hot_loop import hot_loop
from partner_dynamics.model.game import OUTCOMES
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array


class Terms(NamedTuple):
    """The factors of three sums over an episode's choices. U has 1, −β and 0."""

    gradient: float  # of Σ G(a − x)
    score: float  # of Σ (a − x)
    returns: float  # of Σ G


class _Partners(NamedTuple):
    """A round with a partner, at [outcome, partner's mode] or at one of the two."""

    probabilities: Array  # of the partner's part in the outcome
    stays: Array  # that the pair then lasts
    following: np.ndarray  # the mode, if it does
    payoffs: Array
    costs: Array  # of switching, in any round but the first


class Moments:
    """E[U] and Var[U] of one group's learners, for any rule, game and H, in O(H³) operations."""

    def __init__(
        self,
        model: ModelSpec,
        types: Types | None = None,
        member: int = 0,
        terms: Terms | None = None,
    ) -> None:
        """`terms` puts another sum in the place of U."""
        learner = model.members[member]
        self._episode = episode = EpisodeByTypes(model, types) if types else episode_by_types(model)
        self.types, self._discount = episode.types, float(learner.discount)
        terms = terms or Terms(1, -learner.baseline, 0)
        self._own = _own_part(self.types.strategies, model.errors, terms)
        state, partner, following = episode.modes
        own_stay = episode.own_stay[:, [episode.types_of(member).start]]
        self._partners = _Partners(
            probabilities=np.ascontiguousarray(episode.other[:, state, partner]),
            stays=np.ascontiguousarray(own_stay * episode.other_stay[:, partner]),
            following=following,
            payoffs=np.array(model.game.payoffs, float),
            costs=np.where(state == 0, float(model.switching_cost), 0.0),
        )

    def at(self, weights: Array, x: Array, basis: Array) -> tuple[Array, Array]:
        """E[U] and Var[U] at strategies x with their `basis`, in a population with `weights`."""
        first, second = self.scaled(weights) @ basis.T * (x * (1 - x))
        return first, np.maximum(second - first**2, 0)

    def advantage(self, weights: Array, basis: Array) -> Array:
        """ΔG = E[U] / x(1 − x): what cooperation earns over defection in an episode."""
        return basis @ self.scaled(weights)[0]

    def spread(self, weights: Array, x: Array, basis: Array) -> Array:
        """Var[U] / x(1 − x)."""
        first, second = self.scaled(weights) @ basis.T
        return second - first**2 * x * (1 - x)

    def scaled(self, weights: Array) -> Array:
        """E[U] and E[U²] over x(1 − x), for each type."""
        strangers = np.array([weights, *(pool * weights for pool in self._episode.pools(weights))])
        t, modes = self.types.strategies, len(self._partners.costs)
        later, now = np.zeros((2, modes, 5, len(t)))
        fresh = np.zeros((5, len(t)))
        _carry_back(self._own, *self._partners, self._discount, strangers, later, now, fresh)
        # Both moments vanish at x = 0 and 1. Dividing that factor out keeps the tails accurate.
        _, u, _, _, uu = fresh
        return np.array([u, uu]) / (t * (1 - t))


def _own_part(x: Array, errors: float, terms: Terms) -> Array:
    """A round adds A·G + B to U. These are E[1, A, B, A², AB, B²] over the choices that lead to
    the own action in an outcome, at [outcome, moment, type]."""

    def if_chosen(action: int) -> Array:
        a, b = terms.gradient * (action - x) + terms.returns, terms.score * (action - x)
        return probability(action, x) * np.array([np.ones_like(x), a, b, a * a, a * b, b * b])

    by_choice = if_chosen(0), if_chosen(1)
    return np.array([(1 - errors) * by_choice[a] + errors * by_choice[1 - a] for a, _ in OUTCOMES])


@hot_loop
def _carry_back(
    own: Array,
    probabilities: Array,
    stays: Array,
    following: np.ndarray,
    payoffs: Array,
    costs: Array,
    discount: float,
    strangers: Array,
    later: Array,
    now: Array,
    fresh: Array,
) -> None:
    """From the last round to the first. The moments from a round on are at [mode, moment, own
    type], and `fresh` has their mean over the `strangers`, who are at [round, type]."""
    (modes, _, types), (rounds, partners) = now.shape, strangers.shape
    for h in range(rounds - 1, -1, -1):
        now[:] = 0
        for q in range(modes):
            for o in range(4):
                likelihood, stay, t = probabilities[o, q], stays[o, q], following[o, q]
                r = payoffs[o] - costs[q] * (h > 0)
                for i in range(types):
                    # From the next round on, with this partner or a new one.
                    g = stay * later[t, 0, i] + (1 - stay) * fresh[0, i]
                    u = stay * later[t, 1, i] + (1 - stay) * fresh[1, i]
                    gg = stay * later[t, 2, i] + (1 - stay) * fresh[2, i]
                    gu = stay * later[t, 3, i] + (1 - stay) * fresh[3, i]
                    uu = stay * later[t, 4, i] + (1 - stay) * fresh[4, i]
                    # G = r + γG
                    gg = r * r + 2 * r * discount * g + discount * discount * gg
                    gu = r * u + discount * gu
                    g = r + discount * g
                    # U += A·G + B
                    p, a, b = own[o, 0, i], own[o, 1, i], own[o, 2, i]
                    aa, ab, bb = own[o, 3, i], own[o, 4, i], own[o, 5, i]
                    added, square = a * g + b, aa * gg + 2 * ab * g + bb
                    now[q, 0, i] += likelihood * p * g
                    now[q, 1, i] += likelihood * (p * u + added)
                    now[q, 2, i] += likelihood * p * gg
                    now[q, 3, i] += likelihood * (p * gu + a * gg + b * g)
                    now[q, 4, i] += likelihood * (p * uu + 2 * (a * gu + b * u) + square)
        fresh[:] = 0
        for j in range(partners):
            for k in range(5):
                for i in range(types):
                    fresh[k, i] += strangers[h, j] * now[j, k, i]
        later, now = now, later


def distinct_updates(model: ModelSpec) -> int:
    """How many `Moments` its groups need."""
    return len({_sameness(member) for member in model.members if member.learns})


def _sameness(member: ModelSpec) -> tuple:
    """Learners that agree in this have the same U."""
    return member.rule, member.discount, member.baseline


def moments_by_group(model: ModelSpec) -> dict[int, Moments]:
    """The moments of each group that learns, by its place. Groups with the same U share them."""
    shared: dict[tuple, Moments] = {}
    found = {}
    for place, member in enumerate(model.members):
        if member.learns:
            key = _sameness(member)
            found[place] = shared[key] = shared.get(key) or Moments(model, member=place)
    return found
