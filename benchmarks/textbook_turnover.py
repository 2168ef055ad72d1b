"""The baseline for fixed strategies under selection: a straightforward loop, compiled by numba.

Pairs persist, an episode is one round, and each agent decides to stay by its own rule.
"""

# numba compiles only NumPy's legacy random functions inline.
# ruff: noqa: NPY002

import numba
import numpy as np

from partner_dynamics.model.model_spec import ModelSpec


@numba.njit
def _evolve(kinds, plays, stays, payoffs, episodes, errors, breakup, turnover, mutation):
    """Runs the episodes, and returns the mean payoff of the last one.

    `kinds` is each agent's strategy. `plays`, of shape (strategies, 5), is the probability of C
    after each outcome and then with a stranger. `stays` has shape (strategies, 4).
    """
    n = len(kinds)
    partner, last, alone = np.empty(n, np.int64), np.full(n, 4), np.ones(n, np.bool_)
    defects, fitness = np.empty(n, np.int64), np.empty(n)
    for _ in range(episodes):
        pool = np.flatnonzero(alone)
        np.random.shuffle(pool)
        for p in range(0, len(pool), 2):
            one, two = pool[p], pool[p + 1]
            partner[one], partner[two], last[one], last[two] = two, one, 4, 4
        for i in range(n):
            defects[i] = (np.random.random() >= plays[kinds[i], last[i]]) ^ (
                np.random.random() < errors
            )
        for i in range(n):
            last[i], alone[i] = 2 * defects[i] + defects[partner[i]], False
            fitness[i] = payoffs[last[i]]
        parents, cumulative = kinds.copy(), np.cumsum(fitness)
        for i in range(n):
            leaves = np.random.random() >= stays[parents[i], last[i]]
            breaks = i < partner[i] and np.random.random() < breakup
            dies = np.random.random() < turnover
            if leaves or breaks or dies:
                alone[i] = alone[partner[i]] = True
            if dies and np.random.random() < mutation:
                kinds[i] = np.random.randint(len(plays))
            elif dies:
                kinds[i] = parents[np.searchsorted(cumulative, np.random.random() * cumulative[-1])]
    return fitness.mean()


def textbook_turnover(model: ModelSpec, time: float) -> float:
    """Returns the mean payoff of the last episode, at a selection intensity of 1."""
    plays = np.array([[*group.response, group.initial.atoms[0].item()] for group in model.members])
    stays, payoffs = np.array([group.rule for group in model.members]), np.array(model.game.payoffs)
    probabilities = model.errors, model.breakup, model.turnover, model.mutation
    return _evolve(model.initial_groups, plays, stays, payoffs, int(time), *probabilities)
