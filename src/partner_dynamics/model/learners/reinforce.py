from partner_dynamics.model.learners.learner import Choice, Learner
from partner_dynamics.model.learners.symbols import logit, sigmoid


class Reinforce(Learner):
    """The paper's policy gradient, with an entropy bonus.

    z += 2α·[(G − β)(a − x) − τ·x(1 − x)·logit x]
    """

    def start(self, x: float) -> None:
        self.z = logit(x)

    def policy(self) -> float:
        return sigmoid(self.z)

    def learn(self, choice: Choice) -> None:
        x = choice.x
        gradient = (choice.return_ - self.baseline) * (choice.action - x)
        towards_half = self.entropy * x * (1 - x) * logit(x)
        self.z += 2 * self.learning_rate * (gradient - towards_half)
