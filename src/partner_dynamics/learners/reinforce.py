from partner_dynamics.learners.interface import Choice, Learner
from partner_dynamics.learners.tracing.symbols import logit, sigmoid


class Reinforce(Learner):
    """REINFORCE, the paper's policy gradient, with an entropy bonus τ.

    After the action a with the return G, the log odds z of the probability x change by
    z += 2α·[(G − β)(a − x) − τ·x(1 − x)·logit x]
    """

    def start(self, x: float) -> None:
        self.log_odds = logit(x)

    def policy(self) -> float:
        return sigmoid(self.log_odds)

    def learn(self, choice: Choice) -> None:
        probability = choice.x
        gradient = (choice.return_ - self.baseline) * (choice.action - probability)
        towards_half = self.entropy * probability * (1 - probability) * logit(probability)
        self.log_odds += 2 * self.learning_rate * (gradient - towards_half)
