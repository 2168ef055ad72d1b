"""Every matching, learner and rule in plain Python, on the kernel's draws."""

import math

import numpy as np
from oracles import gain, strategy


class Draws:
    """32-bit numbers from NumPy's own SFC64, in a buffer that is refilled when too few are left."""

    def __init__(self, streams, rows):
        self.generators, self.rows, self.left = [], rows, []
        for words in streams.T:
            self.generators.append(generator := np.random.SFC64(0))
            state = generator.state
            state["state"]["state"] = np.append(words, np.uint64(0))
            generator.state = state

    def take(self, count, spare=0):
        if count + spare > len(self.left):
            words = np.array([generator.random_raw(self.rows) for generator in self.generators])
            self.left = (words.T.copy().view("u4").ravel() / 2**32).tolist()
        taken, self.left = self.left[:count], self.left[count:]
        return taken


class Agent:
    """A state is ("x" or "stay", the round with this partner, the partner's last action)."""

    def __init__(self, model, x):
        self.model, self.first, self.memory, self.met = model, x, {}, (1, "")
        self.choices, self.rewards = [], []

    def held(self, state):
        x = self.first if state[0] == "x" else 0.5
        z = math.log(x / (1 - x))
        q = self.model.temperature * z / 2
        return self.memory.setdefault(
            state, {"reinforce": [z], "cross": [x], "q": [q, -q]}[self.model.learner]
        )

    def chance(self, state):
        held, learner = self.held(state), self.model.learner
        if learner == "q":
            return strategy((held[0] - held[1]) / self.model.temperature)
        return held[0] if learner == "cross" else strategy(held[0])

    def choose(self, state, draw):
        first = bool(draw < self.chance(state))
        self.choices.append((state, first, self.chance(state), len(self.rewards)))
        return first

    def learn(self):
        m = self.model
        for state, a, x, since in self.choices:
            g, held = gain(self.rewards[since:], m.discount), self.held(state)
            if m.learner == "reinforce":
                bonus = m.entropy * x * (1 - x) * math.log(x / (1 - x))
                held[0] += 2 * m.learning_rate * ((g - m.baseline) * (a - x) - bonus)
            elif m.learner == "cross":
                held[0] += m.learning_rate * (g - m.baseline) * (a - x)
            else:
                held[not a] += m.learning_rate * (g - held[not a])


def _round(model, pair, acting, deciding):
    """Whether the pair stays. `deciding` is None where there is no decision."""
    actions = [a.choose(("x", *a.met), draw) for a, draw in zip(pair, acting, strict=True)]
    seen = ["DC"[action] for action in actions[::-1]]
    outcomes = [2 * (not own) + (not other) for own, other in (actions, actions[::-1])]
    for agent, outcome in zip(pair, outcomes, strict=True):
        agent.rewards.append(model.game.payoffs[outcome])
    if deciding is None:
        stays = False
    elif str(model.rule) == "learned":
        votes = zip(pair, seen, deciding, strict=True)
        stays = all([a.choose(("stay", a.met[0], last), draw) for a, last, draw in votes])  # noqa: C419
    else:
        stays = deciding[0] < model.rule[outcomes[0]]
    for agent, last in zip(pair, seen, strict=True):
        agent.met = (
            (min(agent.met[0] + 1, model.stages), last) if stays and model.stages > 1 else (1, "")
        )
    return stays


def _pair(pool, draws):
    numbers, pairs = draws.take(len(pool) // 2, spare=1), []
    for number in numbers:
        last, place = pool.pop(), int(number * len(pool))
        pairs.append(tuple(sorted((last, pool[place]))))
        pool[place] = pool[-1]
        pool.pop()
    return pairs


def episode(model, agents, pairs, draws):
    """Gives the pairs that are left."""
    n = len(agents)
    for agent in agents:
        agent.choices, agent.rewards = [], []
        agent.met = agent.met if model.matching == "persistent" else (1, "")
    if model.matching == "focal":
        first, *numbers = draws.take(1 + 5 * model.rounds)
        i, stays = int(first * n), False
        for h, (stranger, *own) in enumerate(np.reshape(numbers, (-1, 5))):
            if not stays:
                j = n - 1 if int(stranger * (n - 1)) == i else int(stranger * (n - 1))
            stays = _round(
                model, (agents[i], agents[j]), own[:2], own[2:] if h + 1 < model.rounds else None
            )
        agents[i].learn()
        return []
    pairs = pairs if model.matching == "persistent" else _pair(list(range(n)), draws)
    for h in range(model.rounds):
        acting, decides = draws.take(n), h + 1 < model.rounds or model.matching == "persistent"
        deciding = draws.take(n) if decides and not set(model.rule) <= {0, 1} else [0.5] * n
        kept = [
            (i, j)
            for i, j in pairs
            if _round(
                model,
                (agents[i], agents[j]),
                (acting[i], acting[j]),
                (deciding[i], deciding[j]) if decides else None,
            )
        ]
        if decides:
            pairs = kept + _pair(sorted(set(range(n)) - set(sum(kept, ()))), draws)
    for agent in agents:
        agent.learn()
    return pairs
