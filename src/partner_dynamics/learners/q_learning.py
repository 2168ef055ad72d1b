from typing import Any

from partner_dynamics.learners.interface import Choice, Learner
from partner_dynamics.learners.tracing.symbols import logit, sigmoid


class Q(Learner):
    """Boltzmann Q-learning from whole returns, without bootstrapping.

    Q_a += α·(G − Q_a), for the chosen action alone
    """

    def start(self, x: float) -> None:
        half_gap = self.temperature * logit(x) / 2
        self.q_cooperate = self.initial_q + half_gap  # in a decision to stay, the value of staying
        self.q_defect = self.initial_q - half_gap

    def policy(self) -> float:
        return sigmoid((self.q_cooperate - self.q_defect) / self.temperature)

    def learn(self, choice: Choice) -> None:
        cooperated, defected = choice.action, 1 - choice.action
        self.q_cooperate += cooperated * self.learning_rate * (choice.return_ - self.q_cooperate)
        self.q_defect += defected * self.learning_rate * (choice.return_ - self.q_defect)


def refusal(model: Any) -> str | None:
    return "q needs a learning_rate of at most 1" if model.learning_rate > 1 else None
