"""The baseline for fixed strategies that spread: the loop that one would write first, in numba.

Pairs persist, an episode is one round, and each agent decides to stay by its own rule.
"""

# numba compiles only NumPy's legacy random functions inline.
# ruff: noqa: NPY002

import numba
import numpy as np

from partner_dynamics.model.model_spec import ModelSpec


@numba.njit
def _evolve(kinds, plays, stays, payoffs, episodes, errors, breakup, turnover, mutation):
    """`plays` has each strategy's answer to the four outcomes, and then to a stranger."""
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
        parents, ends = kinds.copy(), np.cumsum(fitness)
        for i in range(n):
            leaves = np.random.random() >= stays[parents[i], last[i]]
            breaks = i < partner[i] and np.random.random() < breakup
            dies = np.random.random() < turnover
            if leaves or breaks or dies:
                alone[i] = alone[partner[i]] = True
            if dies and np.random.random() < mutation:
                kinds[i] = np.random.randint(len(plays))
            elif dies:
                kinds[i] = parents[np.searchsorted(ends, np.random.random() * ends[-1])]
    return fitness.mean()


def textbook_turnover(model: ModelSpec, time: float) -> float:
    """Gives the mean payoff of the last episode. The intensity is 1."""
    plays = np.array([[*own.response, own.initial.atoms[0].item()] for own in model.members])
    stays, payoffs = np.array([own.rule for own in model.members]), np.array(model.game.payoffs)
    probabilities = model.errors, model.breakup, model.turnover, model.mutation
    return _evolve(model.first_groups, plays, stays, payoffs, int(time), *probabilities)
