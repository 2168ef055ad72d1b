from partner_dynamics import Learner, logit, sigmoid


class Damped(Learner):
    damping = 0.05

    def start(self, x):
        self.z = logit(x)

    def policy(self):
        return sigmoid(self.z)

    def learn(self, choice):
        gradient = choice.return_ * (choice.action - choice.x)
        self.z += self.learning_rate * gradient / max(choice.x * (1 - choice.x), self.damping)
