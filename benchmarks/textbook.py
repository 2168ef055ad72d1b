"""Baselines for other learners and matchings: straightforward loops, compiled by numba."""

# numba compiles only NumPy's legacy random functions inline.
# ruff: noqa: NPY002

from collections.abc import Callable
from functools import cache

import numba
import numpy as np

from partner_dynamics.model.game import LEARNED
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import logit


@cache
def _loop(learner: str, is_paired: bool, is_learned: bool) -> Callable[..., None]:
    """Returns the loop for this kind of model, with the unused branches compiled away.

    `q` holds the learners' values, of shape (agents, states, 2). Action 0 is C or staying.
    """

    @numba.njit(inline="always")
    def probability(q, agent, state):
        if learner == "cross":
            return q[agent, state, 0]
        z = q[agent, state, 0] - q[agent, state, 1] if learner == "q" else q[agent, state, 0]
        return 1 / (1 + np.exp(-z))

    @numba.njit(inline="always")
    def learn(q, agent, state, action, x, gain, rate):
        if learner == "q":
            q[agent, state, action] += rate * (gain - q[agent, state, action])
        else:
            q[agent, state, 0] += (1 if learner == "cross" else 2) * rate * gain * (1 - action - x)

    @numba.njit
    def focal(q, episodes, stay, payoffs, rounds, stages, persists, rate):
        actions, rewards = np.empty(rounds, np.int64), np.empty(rounds)
        for _ in range(episodes):
            agent, partner = np.random.randint(len(q)), -1
            x = probability(q, agent, 0)
            for h in range(rounds):
                if partner < 0:
                    partner = np.random.randint(len(q) - 1)
                    partner += partner >= agent
                own = int(np.random.random() >= x)
                other = int(np.random.random() >= probability(q, partner, 0))
                actions[h], rewards[h] = own, payoffs[2 * own + other]
                if h < rounds - 1 and np.random.random() >= stay[2 * own + other]:
                    partner = -1
            for h in range(rounds - 2, -1, -1):
                rewards[h] += rewards[h + 1]
            for h in range(rounds):
                learn(q, agent, 0, actions[h], x, rewards[h], rate)

    @numba.njit
    def paired(q, episodes, stay, payoffs, rounds, stages, persists, rate):
        n = len(q)
        order, state = np.random.permutation(n), np.zeros(n, np.int64)
        states, actions = np.empty((2, n, rounds, 2), np.int64)  # of playing, and of staying
        probabilities, gains = np.empty((n, rounds, 2)), np.zeros((n, rounds + 1))
        pool, kept = np.empty(n, np.int64), np.empty(n, np.int64)
        for _ in range(episodes):
            if not persists:
                np.random.shuffle(order)
                state[:] = 0
            for h in range(rounds):
                for i in range(n):
                    states[i, h, 0], probabilities[i, h, 0] = state[i], probability(q, i, state[i])
                    actions[i, h, 0] = np.random.random() >= probabilities[i, h, 0]
                decides, left, stayed = h < rounds - 1 or persists, 0, 0
                for p in range(0, n, 2):
                    one, two = order[p], order[p + 1]
                    stays = decides
                    for i, j in ((one, two), (two, one)):
                        gains[i, h] = payoffs[2 * actions[i, h, 0] + actions[j, h, 0]]
                        stage = (state[i] + 1) // 2
                        if is_learned and decides:
                            states[i, h, 1] = 2 * (stages + stage) - 1 + actions[j, h, 0]
                            probabilities[i, h, 1] = probability(q, i, states[i, h, 1])
                            actions[i, h, 1] = np.random.random() >= probabilities[i, h, 1]
                            stays = stays and actions[i, h, 1] == 0
                        if stages > 1:
                            state[i] = 2 * min(stage + 1, stages - 1) - 1 + actions[j, h, 0]
                    if decides and not is_learned:
                        stays = (
                            np.random.random() < stay[2 * actions[one, h, 0] + actions[two, h, 0]]
                        )
                    if stays:
                        kept[stayed], kept[stayed + 1] = one, two
                        stayed += 2
                    else:
                        pool[left], pool[left + 1] = one, two
                        state[one] = state[two] = 0
                        left += 2
                if decides:
                    np.random.shuffle(pool[:left])
                    for i in range(n):
                        order[i] = kept[i] if i < stayed else pool[i - stayed]
            for i in range(n):
                for h in range(rounds - 2, -1, -1):
                    gains[i, h] += gains[i, h + 1]
                for h in range(rounds):
                    for k in range(1 + (is_learned and (h < rounds - 1 or persists))):
                        learn(
                            q,
                            i,
                            states[i, h, k],
                            actions[i, h, k],
                            probabilities[i, h, k],
                            gains[i, h + k],
                            rate,
                        )

    return paired if is_paired else focal


def textbook(model: ModelSpec, time: float) -> float:
    """Returns the final mean of x, at temperature 1 and with no discount, baseline or entropy."""
    x = model.initial.sample(np.random.default_rng(0), model.agents)
    initial_values = {
        "reinforce": (logit(x), 0 * x),
        "cross": (x, 0 * x),
        "q": (logit(x) / 2, -logit(x) / 2),
    }
    q = np.zeros((model.agents, 4 * model.stages - 1 if model.has_states else 1, 2))
    q[:, : 2 * model.stages - 1] = np.column_stack(initial_values[model.learner])[:, None]
    tables = np.array(model.rule), np.array(model.game.payoffs, float)
    loop = _loop(model.learner, model.is_paired, model.rule == LEARNED)
    persists = model.matching == "persistent"
    loop(
        q, model.episodes(time), *tables, model.rounds, model.stages, persists, model.learning_rate
    )
    z = q[:, 0, 0] - q[:, 0, 1]
    return float(np.mean(z if model.learner == "cross" else 1 / (1 + np.exp(-z))))
