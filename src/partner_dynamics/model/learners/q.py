from typing import Any

from partner_dynamics.model.learners.learner import Choice, Learner
from partner_dynamics.model.learners.symbols import logit, sigmoid


class Q(Learner):
    """Boltzmann Q-learning from whole returns, without bootstrapping.

    Q_a += α·(G − Q_a), for the chosen action alone
    """

    def start(self, x: float) -> None:
        lead = self.temperature * logit(x) / 2
        self.first = self.initial_q + lead  # the value of C, or of staying
        self.second = self.initial_q - lead

    def policy(self) -> float:
        return sigmoid((self.first - self.second) / self.temperature)

    def learn(self, choice: Choice) -> None:
        a = choice.action
        self.first += a * self.learning_rate * (choice.return_ - self.first)
        self.second += (1 - a) * self.learning_rate * (choice.return_ - self.second)


def refusal(model: Any) -> str | None:
    return "q needs a learning_rate of at most 1" if model.learning_rate > 1 else None
