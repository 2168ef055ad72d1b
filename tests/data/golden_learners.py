"""Learners for the probes in golden.yaml. Between them they use all that a learner can."""

import math
from math import exp

import numpy as np
from scipy.special import expit

from partner_dynamics import Learner, logit, sigmoid


class Everything(Learner):
    """For agents: every operation, kind of value and kind of branch."""

    backwards = True
    gain = 0.5

    def start(self, x):
        self.values = {"leaning": [logit(x), 0.0], "counts": np.ones(2)}
        self.mood = x if x < 0.5 else 1 - x

    def policy(self):
        assert self.mood > -9
        leaning = self.values["leaning"]
        return np.minimum(0.05 + 0.9 * expit(leaning[0] - leaning[1]), 0.97)

    def learn(self, choice):
        g, counts = choice.return_, self.values["counts"]
        counts[choice.action] += 1
        shares = np.exp(-self.gain * counts) + math.sqrt(2)
        size = math.log1p(abs(g)) + math.pow(+choice.x, 1.5) + exp(-(2**choice.x)) + np.tanh(g)
        if self.mood and g >= 2:
            size = -size / self.rounds
        self.values["leaning"][1 - choice.action] += self.learning_rate * size * shares[0]
        self.mood = 0.9 * self.mood + (0.1 if choice.action else 0) * logit(choice.x) / 4


class Greedy(Learner):
    def start(self, x):
        self.q = [self.initial_q, self.initial_q + x - 0.5]

    def policy(self):
        return 0.9 if self.q[1] > self.q[0] else 0.1

    def learn(self, choice):
        old = self.q[choice.action]
        self.q[choice.action] = (1 - self.learning_rate) * old + self.learning_rate * choice.return_


class Floored(Learner):
    """One value without bounds, whose chance is not its start."""

    def start(self, x):
        self.h = logit(x) / 3

    def policy(self):
        return max(0.05 + 0.9 * sigmoid(3 * self.h), 0.01)

    def learn(self, choice):
        self.h = self.learning_rate * choice.return_ * (choice.action - choice.x) + self.h
        self.h -= self.learning_rate * self.h / 100


class Forgetful(Learner):
    """One value with bounds, which falls as the chance rises. Only x = 1 absorbs."""

    def start(self, x):
        self.y = 1 - x

    def policy(self):
        return 1 - self.y

    def learn(self, choice):
        reinforcement = (1 - choice.action - self.y) * (choice.return_ + 1)
        self.y += self.learning_rate * (reinforcement - self.y / 10)
