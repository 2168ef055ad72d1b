"""Five learners from the literature, as examples of how to write your own learner.

own_learners.yaml compares them. In Python, pass one as `Model(learner=BushMosteller)`.
"""

from math import tanh

from partner_dynamics import Learner, logit, sigmoid


class EpsilonGreedyQ(Learner):
    """Takes the action of higher value, except that with probability ε it acts at random."""

    epsilon = 0.1

    def start(self, x):
        self.q = [self.initial_q + 1 - x, self.initial_q + x]  # by action: D, then C

    def policy(self):
        if self.q[1] == self.q[0]:
            return 0.5
        return 1 - self.epsilon / 2 if self.q[1] > self.q[0] else self.epsilon / 2

    def learn(self, choice):
        self.q[choice.action] += self.learning_rate * (choice.return_ - self.q[choice.action])


class FrequencyAdjustedQ(Learner):
    """Kaisers and Tuyls (2010): a rarer action gets larger steps, so both values learn as fast."""

    cap = 0.1  # the probability below which an action's rate grows no further

    def start(self, x):
        lead = self.temperature * logit(x) / 2
        self.q = [self.initial_q - lead, self.initial_q + lead]

    def policy(self):
        return sigmoid((self.q[1] - self.q[0]) / self.temperature)

    def learn(self, choice):
        probability = choice.x if choice.action else 1 - choice.x
        rate = self.learning_rate * self.cap / max(probability, self.cap)
        self.q[choice.action] += rate * (choice.return_ - self.q[choice.action])


class BushMosteller(Learner):
    """Reinforces an action whose return exceeds the aspiration, and otherwise the other action."""

    aspiration = 2.0  # the return that counts as neither good nor bad

    def start(self, x):
        self.x = x

    def policy(self):
        return self.x

    def learn(self, choice):
        stimulus = tanh(choice.return_ - self.aspiration)
        target = choice.action if stimulus > 0 else 1 - choice.action
        self.x += self.learning_rate * abs(stimulus) * (target - self.x)


class NaturalGradient(Learner):
    """Kakade (2001): the policy gradient divided by the Fisher information, which is x(1 − x)."""

    damping = 0.05  # without it, a rare action would cause a huge step in the logit

    def start(self, x):
        self.z = logit(x)

    def policy(self):
        return sigmoid(self.z)

    def learn(self, choice):
        gradient = (choice.return_ - self.baseline) * (choice.action - choice.x)
        self.z += self.learning_rate * gradient / (choice.x * (1 - choice.x) + self.damping)


class LearnedBaseline(Learner):
    """REINFORCE with a running mean of the agent's returns as its baseline."""

    pace = 5.0  # the step size of that mean, as a multiple of the learning rate

    def start(self, x):
        self.z = logit(x)
        self.expected = 0.0

    def policy(self):
        return sigmoid(self.z)

    def learn(self, choice):
        advantage = choice.return_ - self.expected
        self.z += 2 * self.learning_rate * advantage * (choice.action - choice.x)
        self.expected += self.pace * self.learning_rate * advantage
