"""Five learners from the literature, written as anyone would write their own.

own_learners.yaml compares them. In Python, pass one as `Model(learner=BushMosteller)`.
"""

from math import tanh

from partner_dynamics import Learner, logit, sigmoid


class EpsilonGreedyQ(Learner):
    """Takes the action of higher value, but with the probability ε one at random."""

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
    """Kaisers and Tuyls (2010): a rare action learns faster, so that both values keep pace."""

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
    """Repeats an action that beats its aspiration, and turns from one that falls short."""

    aspiration = 2.0  # for a return

    def start(self, x):
        self.x = x

    def policy(self):
        return self.x

    def learn(self, choice):
        stimulus = tanh(choice.return_ - self.aspiration)
        target = choice.action if stimulus > 0 else 1 - choice.action
        self.x += self.learning_rate * abs(stimulus) * (target - self.x)


class NaturalGradient(Learner):
    """Kakade (2001): the policy gradient over the Fisher information, which is x(1 − x)."""

    damping = 0.05  # without it, a rare action would throw the logit far off

    def start(self, x):
        self.z = logit(x)

    def policy(self):
        return sigmoid(self.z)

    def learn(self, choice):
        gradient = (choice.return_ - self.baseline) * (choice.action - choice.x)
        self.z += self.learning_rate * gradient / (choice.x * (1 - choice.x) + self.damping)


class LearnedBaseline(Learner):
    """REINFORCE, less a running mean of its own returns."""

    pace = 5.0  # of that mean, as a multiple of the learning rate

    def start(self, x):
        self.z = logit(x)
        self.expected = 0.0

    def policy(self):
        return sigmoid(self.z)

    def learn(self, choice):
        surprise = choice.return_ - self.expected
        self.z += 2 * self.learning_rate * surprise * (choice.action - choice.x)
        self.expected += self.pace * self.learning_rate * surprise
