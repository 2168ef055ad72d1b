from partner_dynamics.learners.interface import Choice, Learner
from partner_dynamics.learners.tracing.symbols import logit, sigmoid


class Reinforce(Learner):
    """The paper's policy gradient, with an entropy bonus.

    The log odds z of the chance x move by the action a and its return G:
    z += 2α·[(G − β)(a − x) − τ·x(1 − x)·logit x]
    """

    def start(self, x: float) -> None:
        self.log_odds = logit(x)

    def policy(self) -> float:
        return sigmoid(self.log_odds)

    def learn(self, choice: Choice) -> None:
        chance = choice.x
        gradient = (choice.return_ - self.baseline) * (choice.action - chance)
        towards_half = self.entropy * chance * (1 - chance) * logit(chance)
        self.log_odds += 2 * self.learning_rate * (gradient - towards_half)
