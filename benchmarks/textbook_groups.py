"""The baseline for groups and frictions: straightforward loops, compiled by numba.

Agents are REINFORCE learners (kind 0), Q-learners (1) or Tit-for-Tat (2), under one rule for pairs.
"""

# numba compiles only NumPy's legacy random functions inline.
# ruff: noqa: NPY002

import numba
import numpy as np

from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import logit


@numba.njit(inline="always")
def _probability(q, kinds, agent, seen):
    """Returns the probability of C. `seen` is the partner's last action, or −1 for a stranger."""
    if kinds[agent] == 2:
        return 0.0 if seen == 1 else 1.0
    return 1 / (1 + np.exp(q[agent, 1] - q[agent, 0]))


@numba.njit(inline="always")
def _learn(q, kinds, agent, x, chosen, rewards, rate):
    for h in range(len(rewards) - 2, -1, -1):
        rewards[h] += rewards[h + 1]
    for h in range(len(rewards)):
        if kinds[agent] == 0:
            q[agent, 0] += 2 * rate * rewards[h] * (1 - chosen[h] - x)
        elif kinds[agent] == 1:
            q[agent, chosen[h]] += rate * (rewards[h] - q[agent, chosen[h]])


@numba.njit
def _focal(q, kinds, episodes, stay, payoffs, rounds, rate, errors, breakup, cost):
    chosen, rewards = np.empty(rounds, np.int64), np.empty(rounds)
    for _ in range(episodes):
        agent, partner, own, other = np.random.randint(len(q)), -1, -1, -1
        for h in range(rounds):
            rewards[h] = 0.0
            if partner < 0:
                partner, own, other = np.random.randint(len(q) - 1), -1, -1
                partner += partner >= agent
                rewards[h] = -cost if h > 0 else 0.0
            x, y = _probability(q, kinds, agent, other), _probability(q, kinds, partner, own)
            chosen[h] = np.random.random() >= x
            own = chosen[h] ^ (np.random.random() < errors)
            other = int((np.random.random() >= y) ^ (np.random.random() < errors))
            rewards[h] += payoffs[2 * own + other]
            if h < rounds - 1 and np.random.random() >= stay[2 * own + other] * (1 - breakup):
                partner = -1
        _learn(q, kinds, agent, x, chosen, rewards, rate)


@numba.njit
def _synchronous(q, kinds, episodes, stay, payoffs, rounds, rate, errors, breakup, cost):
    n = len(q)
    order, pool, kept = np.arange(n), np.empty(n, np.int64), np.empty(n, np.int64)
    chosen, rewards = np.empty((n, rounds), np.int64), np.empty((n, rounds))
    x, played, seen = np.empty(n), np.empty(n, np.int64), np.empty(n, np.int64)
    for _ in range(episodes):
        np.random.shuffle(order)
        seen[:] = -1
        for h in range(rounds):
            for i in range(n):
                x[i] = _probability(q, kinds, i, seen[i])
                chosen[i, h] = np.random.random() >= x[i]
                played[i] = chosen[i, h] ^ (np.random.random() < errors)
            left = stayed = 0
            for p in range(0, n, 2):
                one, two = order[p], order[p + 1]
                probability = stay[2 * played[one] + played[two]] * (1 - breakup)
                stays = h < rounds - 1 and np.random.random() < probability
                for i, j in ((one, two), (two, one)):
                    paid = cost if h > 0 and seen[i] < 0 else 0.0
                    rewards[i, h] = payoffs[2 * played[i] + played[j]] - paid
                    seen[i] = played[j] if stays else -1
                    if stays:
                        kept[stayed], stayed = i, stayed + 1
                    else:
                        pool[left], left = i, left + 1
            if h < rounds - 1:
                np.random.shuffle(pool[:left])
                for i in range(n):
                    order[i] = kept[i] if i < stayed else pool[i - stayed]
        for i in range(n):
            _learn(q, kinds, i, x[i], chosen[i], rewards[i], rate)


def textbook_groups(model: ModelSpec, time: float) -> float:
    """Returns the final mean of x in the first group."""
    z = logit(model.initial.sample(np.random.default_rng(0), model.agents))
    q, kinds = np.column_stack([z / 2, -z / 2]), np.repeat([0, 1, 2], model.sizes)
    tables = np.array(model.rule), np.array(model.game.payoffs, float)
    frictions = model.errors, model.breakup, model.switching_cost
    loop = _synchronous if model.is_paired else _focal
    loop(q, kinds, model.episodes(time), *tables, model.rounds, model.learning_rate, *frictions)
    return float(np.mean(1 / (1 + np.exp(q[kinds == 0, 1] - q[kinds == 0, 0]))))
