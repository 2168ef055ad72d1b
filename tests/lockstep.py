"""The plain engine on the kernels' random numbers, with learning and births in plain Python."""

import copy
import math
from collections import deque
from types import SimpleNamespace

import numpy as np
from oracles import gain, strategy

from partner_dynamics import Choice
from partner_dynamics.play import plain_engine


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


class Agent(plain_engine.Agent):
    """It learns from its choices, and its probabilities come from what it holds."""

    def __init__(self, index, model, x):
        super().__init__(index, model, {})
        self.model, self.first, self.memory = model, x, {}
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

    def observe(self, outcome):
        super().observe(outcome)
        self.rewards.append(self.reward)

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

    def __init__(self, index, model, x, learner):
        super().__init__(index, model, x)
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


class Lockstep(plain_engine.Engine):
    """Before each step it takes the kernel's draws, and lines them up as the engine will ask."""

    def __init__(self, model, agents, draws, newcomer):
        """`newcomer` makes an agent of a group. Each agent has a `group` and a `fitness`."""
        self.draws, self.newcomer, self.numbers = draws, newcomer, deque()
        super().__init__(model, agents, SimpleNamespace(random=self.numbers.popleft))

    def play_episode(self):
        for agent in self.agents:
            agent.choices, agent.rewards = [], []
        self.departing = []
        super().play_episode()
        assert not self.numbers
        for agent in self.players:
            agent.learn()
        if self.model.turnover and not self.model.is_paired:
            self.draw_departures()
        self.replace()

    def begin_episode(self, candidates):
        if not self.model.is_paired:
            each = 8 if self.model.has_frictions else 5
            first, *numbers = self.draws.take(1 + each * self.model.rounds)
            rounds = np.reshape(numbers, (-1, each))
            self.focal_draws = np.pad(rounds, [(0, 0), (0, 8 - each)], constant_values=1)
            self.numbers.append(first)
        self.has_begun = False
        super().begin_episode(candidates)
        self.has_begun = True

    def each(self, is_needed):
        return self.draws.take(len(self.agents)) if is_needed else [0.5] * len(self.agents)

    def act(self):
        if self.model.is_paired:
            acting, erring = self.each(True), self.each(self.model.errors)
            judging = self.each(not set(self.model.reputation or ()) <= {0, 1})
            for pair in self.pairs:
                self.numbers += [draws[one.index] for one in pair for draws in (acting, erring)]
                self.numbers += [judging[one.index] for one in pair if self.model.reputation]
        else:
            self.numbers += self.focal_draws[self.round, [1, 5, 2, 6]].tolist()
        super().act()

    def decide(self):
        model, each_decides = self.model, self.model.each_player_decides
        if model.is_paired:
            deciding = self.each(each_decides or not set(model.rule) <= {0, 1})
            breaking = self.each(model.breakup)
            for one, other in self.pairs:
                shared = min(one.index, other.index)
                deciders = (one.index, other.index) if each_decides else [shared]
                self.numbers += *(deciding[i] for i in deciders), breaking[shared]
        else:
            columns = [3, 4, 7] if each_decides else [3, 7]
            self.numbers += self.focal_draws[self.round, columns].tolist()
        super().decide()

    def draw_departures(self):
        numbers = self.draws.take(len(self.players))
        drawn = zip(self.players, numbers, strict=True)
        self.departing = [agent.index for agent, u in drawn if u < self.model.turnover]
        return numbers

    def turn_over(self):
        self.numbers += self.draw_departures() if self.model.turnover else []
        super().turn_over()

    def match(self, pool):
        if not self.model.is_paired:
            self.numbers += [self.focal_draws[self.round + self.has_begun, 0]] * len(pool)
        elif self.has_begun or not self.persists:
            self.numbers += self.draws.take(len(pool) // 2, spare=1)
        super().match(pool)

    def replace(self):
        model, before = self.model, list(self.agents)
        for agent in self.players if model.intensity is not None else ():
            agent.fitness = 1 - model.intensity + model.intensity * np.mean(agent.rewards)
        for i in self.departing:
            self.agents[i] = self.successor(before, before[i])
            self.agents[i].index, self.agents[i].is_good = i, True
        for i in self.departing if self.persists else ():  # they take over their places in pairs
            one, other = self.agents[i], self.agents[before[i].partner.index]
            one.meet(other)
            other.meet(one)
        self.pairs = [tuple(self.agents[agent.index] for agent in pair) for pair in self.pairs]

    def successor(self, before, departed):
        model = self.model
        if model.intensity is None:
            return self.newcomer(departed.group)
        mutates, choice, inherits = self.draws.take(3)
        if mutates < model.mutation:
            child = self.newcomer(int(choice * len(model.members)))
            child.fitness = departed.fitness
            return child
        fitness = np.array([agent.fitness for agent in before])
        ends = np.cumsum(fitness if fitness.any() else fitness + 1)
        parent = before[np.searchsorted(ends, choice * ends[-1], "right")]
        if inherits < model.inheritance:
            child = copy.copy(parent)
            child.memory = copy.deepcopy(parent.memory)
        else:
            child = self.newcomer(parent.group)
            child.fitness = parent.fitness
        return child
