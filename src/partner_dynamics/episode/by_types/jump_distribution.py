"""The distribution of the update U, from all 4^H plays of an episode without groups or frictions.

A play is a sequence of outcomes. If the focal agent cooperates k times in it, then U = A − Bx, and
its probability is x^k·(1 − x)^(H − k)·w, where only w depends on the population. Plays that share
k, A and B are merged into one jump.
"""

import numpy as np

from partner_dynamics.episode.by_types.type_episode import EpisodeByTypes
from partner_dynamics.episode.by_types.types import Types, probability
from partner_dynamics.model.game import OUTCOMES
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array


class JumpDistribution:
    def __init__(self, model: ModelSpec) -> None:
        self.types, self._rounds = Types(model.rounds), model.rounds
        self._episode = EpisodeByTypes(model, self.types)
        self._likelihood = np.array([probability(p, self.types.strategies) for _, p in OUTCOMES])
        self._stay = np.array(model.rule)[:, None]
        plays = np.indices((4,) * model.rounds).reshape(model.rounds, -1).T
        actions = np.array([a for a, _ in OUTCOMES])[plays]
        rewards = np.array(model.game.payoffs)[plays]
        returns = rewards.astype(float)
        for h in reversed(range(model.rounds - 1)):
            returns[:, h] += model.discount * returns[:, h + 1]
        returns -= model.baseline
        terms = np.column_stack([actions.sum(1), (returns * actions).sum(1), returns.sum(1)])
        key = np.round(terms[:, 1:] / (np.abs(terms[:, 1:]).max() or 1), 13)
        _, first, self._jump = np.unique(
            np.column_stack([terms[:, 0], key]), axis=0, return_index=True, return_inverse=True
        )
        self._cooperations, self._intercept, self._slope = terms[first].T

    def jumps(self, x: Array) -> tuple[Array, Array]:
        """Returns U and the factor x^k·(1 − x)^(H − k), each of shape (strategies, jumps)."""
        x, defections = x[:, None], self._rounds - self._cooperations
        return self._intercept - self._slope * x, x**self._cooperations * (1 - x) ** defections

    def probabilities(self, weights: Array) -> Array:
        """Returns the population's factor w in the probability of each jump, shape (jumps,)."""
        state = weights[None]  # shape (plays so far, partner's types)
        for pool in (*self._episode.pools(weights), np.ones(1)):
            played = state[:, None] * self._likelihood
            alone = (1 - self._stay) * played.sum(-1, keepdims=True)
            state = (self._stay * played + alone * (pool * weights)).reshape(-1, len(weights))
        return np.bincount(self._jump, state.sum(1)).clip(0)
