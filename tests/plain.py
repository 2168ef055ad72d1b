"""Every matching, learner, rule and friction in plain Python, on the kernel's draws."""

import copy
import math

import numpy as np
from oracles import gain, strategy

from partner_dynamics import Choice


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
        self.last = None  # the outcome of its last round with this partner
        self.choices, self.rewards = [], []

    def held(self, state):
        x = self.first if state[0] == "x" else 0.5
        if self.model.learner in ("cross", "none"):
            return self.memory.setdefault(state, [x])
        z = math.log(x / (1 - x))
        q, level = self.model.temperature * z / 2, self.model.initial_q
        start = [z] if self.model.learner == "reinforce" else [level + q, level - q]
        return self.memory.setdefault(state, start)

    def probability(self, state):
        held, learner = self.held(state), self.model.learner
        if learner == "q":
            return strategy((held[0] - held[1]) / self.model.temperature)
        return held[0] if learner in ("cross", "none") else strategy(held[0])

    def choose(self, state, draw):
        first = bool(draw < self.probability(state))
        self.choices.append((state, first, self.probability(state), len(self.rewards)))
        return first

    def cooperates(self, draw):
        if self.model.response and self.last is not None:
            return draw < self.model.response[self.last]
        return self.choose(("x", *self.met), draw)

    def stays(self, outcome, draw):
        if str(self.model.rule) == "learned":
            return self.choose(("stay", self.met[0], "CD"[outcome % 2]), draw)
        return draw < self.model.rule[outcome]

    def forget(self):
        self.met, self.last = (1, ""), None

    def learn(self):
        m = self.model
        for state, a, x, since in self.choices:
            g, held = gain(self.rewards[since:], m.discount), self.held(state)
            if m.learner == "reinforce":
                bonus = m.entropy * x * (1 - x) * math.log(x / (1 - x))
                held[0] += 2 * m.learning_rate * ((g - m.baseline) * (a - x) - bonus)
            elif m.learner == "cross":
                held[0] += m.learning_rate * (g - m.baseline) * (a - x)
            elif m.learner == "q":
                held[not a] += m.learning_rate * (g - held[not a])


class OwnAgent(Agent):
    """Runs a user's class as it is written, with an object for each state."""

    def __init__(self, model, x, learner):
        super().__init__(model, x)
        self.learner = learner

    def held(self, state):
        if state not in self.memory:
            self.memory[state] = mind = copy.deepcopy(self.learner)
            for key in ("learning_rate", "baseline", "temperature", "initial_q", "rounds"):
                setattr(mind, key, getattr(self.model, key))
            mind.start(self.first if state[0] == "x" else 0.5)
        return self.memory[state]

    def probability(self, state):
        return self.held(state).policy()

    def learn(self):
        for state, a, x, since in self.choices[:: -1 if self.learner.backwards else 1]:
            return_ = gain(self.rewards[since:], self.model.discount)
            self.held(state).learn(Choice(action=int(a), x=x, return_=return_))


def _round(model, pair, h, acting, erring, deciding, breaking):
    """Whether the pair stays. `deciding` is None where there is no decision."""
    actions = [
        agent.cooperates(draw) != (error < model.errors)
        for agent, draw, error in zip(pair, acting, erring, strict=True)
    ]
    outcomes = [2 * (not own) + (not other) for own, other in (actions, actions[::-1])]
    for agent, outcome in zip(pair, outcomes, strict=True):
        pays = agent.last is None and (h > 0 or model.matching == "persistent")
        agent.rewards.append(model.game.payoffs[outcome] - model.switching_cost * pays)
    if deciding is None:
        stays = False
    elif _each_decides(model):
        votes = zip(pair, outcomes, deciding, strict=True)
        stays = all([agent.stays(outcome, draw) for agent, outcome, draw in votes])  # noqa: C419
    else:
        stays = deciding[0] < model.rule[outcomes[0]]
    stays = stays and breaking >= model.breakup
    for agent, outcome in zip(pair, outcomes, strict=True):
        agent.last = outcome
        if model.stages > 1:
            agent.met = min(agent.met[0] + 1, model.stages), "CD"[outcome % 2]
        if not stays:
            agent.forget()
    return stays


def _each_decides(model):
    return str(model.rule) == "learned" or any("rule" in dict(g.settings) for g in model.groups)


def _pair(pool, draws):
    numbers, pairs = draws.take(len(pool) // 2, spare=1), []
    for number in numbers:
        last, place = pool.pop(), int(number * len(pool))
        pairs.append(tuple(sorted((last, pool[place]))))
        pool[place] = pool[-1]
        pool.pop()
    return pairs


def focal_episode(model, agents, draws):
    n, each = len(agents), 8 if model.errors or model.breakup or model.switching_cost else 5
    first, *numbers = draws.take(1 + each * model.rounds)
    i, stays = int(first * n), False
    for h, (stranger, *own) in enumerate(np.reshape(numbers, (-1, each))):
        if not stays:
            j = n - 1 if int(stranger * (n - 1)) == i else int(stranger * (n - 1))
        deciding, (*erring, breaking) = (
            own[2:4] if h + 1 < model.rounds else None,
            own[4:] or [1] * 3,
        )
        stays = _round(model, (agents[i], agents[j]), h, own[:2], erring, deciding, breaking)
    agents[i].learn()
    return i


def _departures(model, played, draws):
    numbers = draws.take(len(played)) if model.turnover else [1] * len(played)
    return [i for i, number in zip(played, numbers, strict=True) if number < model.turnover]


def _replace(model, agents, played, departing, draws, newcomer_initial):
    """`newcomer_initial` makes a new agent of a group. Each agent has a `group` and `fitness`."""
    for agent in (agents[i] for i in played if model.intensity is not None):
        agent.fitness = 1 - model.intensity + model.intensity * np.mean(agent.rewards)
    before = list(agents)
    for i in departing:
        if model.intensity is None:
            agents[i] = newcomer_initial(before[i].group)
            continue
        mutates, choice, inherits = draws.take(3)
        if mutates < model.mutation:
            agents[i] = newcomer_initial(int(choice * len(model.members)))
            agents[i].fitness = before[i].fitness
            continue
        fitness = np.array([agent.fitness for agent in before])
        ends = np.cumsum(fitness if fitness.any() else fitness + 1)
        parent = before[np.searchsorted(ends, choice * ends[-1], "right")]
        if inherits < model.inheritance:
            agents[i] = copy.copy(parent)
            agents[i].memory = copy.deepcopy(parent.memory)
            agents[i].forget()
        else:
            agents[i] = newcomer_initial(parent.group)
            agents[i].fitness = parent.fitness


def episode(model, agents, pairs, draws, newcomer_initial=None):
    """Gives the pairs that are left."""
    n, persists = len(agents), model.matching == "persistent"
    for agent in agents:
        agent.choices, agent.rewards = [], []
        if not persists:
            agent.forget()
    if model.matching == "focal":
        played = [focal_episode(model, agents, draws)]
        _replace(model, agents, played, _departures(model, played, draws), draws, newcomer_initial)
        return []

    def drawn(is_needed):
        return draws.take(n) if is_needed else [0.5] * n

    pairs = pairs if persists else _pair(list(range(n)), draws)
    for h in range(model.rounds):
        decides = h + 1 < model.rounds or persists
        acting, erring = drawn(True), drawn(model.errors)
        deciding = drawn(decides and (_each_decides(model) or not set(model.rule) <= {0, 1}))
        breaking, kept = drawn(decides and model.breakup), []
        for i, j in pairs:
            pair, *both = ((row[i], row[j]) for row in (agents, acting, erring, deciding))
            if _round(model, pair, h, both[0], both[1], both[2] if decides else None, breaking[i]):
                kept.append((i, j))
        if h + 1 == model.rounds:
            departing = _departures(model, range(n), draws)
            for i in (i for pair in kept if set(pair) & set(departing) for i in pair):
                agents[i].forget()
            kept = [pair for pair in kept if not set(pair) & set(departing)]
        if decides:
            pairs = kept + _pair(sorted(set(range(n)) - set(sum(kept, ()))), draws)
    for agent in agents:
        agent.learn()
    _replace(model, agents, range(n), departing, draws, newcomer_initial)
    return pairs
