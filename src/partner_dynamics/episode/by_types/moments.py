"""The exact mean and variance of an episode's U = Σ_h (G_h − β)(a_h − x) in an infinite population.

U and the return G can be accumulated backwards: a round with the reward r sets G = r + γG, and then
U += (G − β)(a − x). So the five moments E[G, U, G², GU, U²] obey a recursion from each round to the
one before, for each focal type and each mode of the partner (see `type_episode.PartnerClasses`).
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
    """The coefficients of three sums over an episode's choices. For U they are 1, −β and 0."""

    gradient: float  # of Σ G(a − x)
    score: float  # of Σ (a − x)
    returns: float  # of Σ G


class _Partners(NamedTuple):
    """The partner's side of a round. Shapes are (outcomes, modes), except where noted."""

    probabilities: Array  # of the partner's action in the outcome
    stays: Array  # the probability that the pair then stays
    following: np.ndarray  # the next mode, if it stays
    payoffs: Array  # shape (outcomes,)
    costs: Array  # the switching cost in any round but the first, shape (modes,)


class Moments:
    """E[U] and Var[U] of one group's learners, for any rule, game and H, in O(H³) operations."""

    def __init__(
        self,
        model: ModelSpec,
        types: Types | None = None,
        member: int = 0,
        terms: Terms | None = None,
    ) -> None:
        """`member` is the group's index. With `terms`, that combination of sums replaces U."""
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
        """Returns E[U] and Var[U] at the strategies x, in a population with these type weights.

        `basis` is `types.basis(x)`, shape (strategies, types).
        """
        first, second = self.scaled(weights) @ basis.T * (x * (1 - x))
        return first, np.maximum(second - first**2, 0)

    def advantage(self, weights: Array, basis: Array) -> Array:
        """Returns ΔG = E[U] / (x(1 − x)), what cooperation earns over defection in an episode."""
        return basis @ self.scaled(weights)[0]

    def spread(self, weights: Array, x: Array, basis: Array) -> Array:
        """Returns Var[U] / (x(1 − x))."""
        first, second = self.scaled(weights) @ basis.T
        return second - first**2 * x * (1 - x)

    def scaled(self, weights: Array) -> Array:
        """Returns E[U] and E[U²], divided by x(1 − x), at each type: shape (2, types)."""
        strangers = np.array([weights, *(pool * weights for pool in self._episode.pools(weights))])
        t, modes = self.types.strategies, len(self._partners.costs)
        later, now = np.zeros((2, modes, 5, len(t)))
        on_meeting = np.zeros((5, len(t)))
        _carry_back(self._own, *self._partners, self._discount, strangers, later, now, on_meeting)
        # Both moments vanish at x = 0 and 1. Dividing that factor out keeps the tails accurate.
        _, u, _, _, uu = on_meeting
        return np.array([u, uu]) / (t * (1 - t))


def _own_part(x: Array, errors: float, terms: Terms) -> Array:
    """Returns the focal agent's factors in a round's moments, shape (outcomes, 6, types).

    A round adds A·G + B to U. The six factors are 1, A, B, A², AB and B², each summed over the two
    choices, weighted by the probability of making that choice and playing the outcome's action.
    """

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
    on_meeting: Array,
) -> None:
    """Runs the recursion from the last round to the first, and leaves its result in `on_meeting`.

    `now` and `later` hold the moments from this round on and from the next, shape (modes, 5,
    types). `on_meeting`, shape (5, types), is their mean over new partners, whose weights are in
    `strangers`, shape (rounds, partner's types).
    """
    (modes, _, types), (rounds, partners) = now.shape, strangers.shape
    for h in range(rounds - 1, -1, -1):
        now[:] = 0
        for q in range(modes):
            for o in range(4):
                likelihood, stay, t = probabilities[o, q], stays[o, q], following[o, q]
                r = payoffs[o] - costs[q] * (h > 0)
                for i in range(types):
                    # From the next round on, with this partner or a new one.
                    g = stay * later[t, 0, i] + (1 - stay) * on_meeting[0, i]
                    u = stay * later[t, 1, i] + (1 - stay) * on_meeting[1, i]
                    gg = stay * later[t, 2, i] + (1 - stay) * on_meeting[2, i]
                    gu = stay * later[t, 3, i] + (1 - stay) * on_meeting[3, i]
                    uu = stay * later[t, 4, i] + (1 - stay) * on_meeting[4, i]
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
        on_meeting[:] = 0
        for j in range(partners):
            for k in range(5):
                for i in range(types):
                    on_meeting[k, i] += strangers[h, j] * now[j, k, i]
        later, now = now, later


def distinct_updates(model: ModelSpec) -> int:
    """Returns how many different `Moments` the model's groups need."""
    return len({_update_key(member) for member in model.members if member.learns})


def _update_key(member: ModelSpec) -> tuple:
    """Returns the settings that determine U. Learners that agree in them share their moments."""
    return member.rule, member.discount, member.baseline


def moments_by_group(model: ModelSpec) -> dict[int, Moments]:
    """Returns the moments of each learning group by index. Groups with the same U share them."""
    shared: dict[tuple, Moments] = {}
    by_group = {}
    for index, member in enumerate(model.members):
        if member.learns:
            key = _update_key(member)
            by_group[index] = shared[key] = shared.get(key) or Moments(model, member=index)
    return by_group
