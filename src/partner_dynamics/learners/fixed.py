from partner_dynamics.learners.interface import Choice, Learner


class Fixed(Learner):
    """A strategy that never changes. It may answer the last outcome with its `response`."""

    def start(self, x: float) -> None:
        self.probability = x

    def policy(self) -> float:
        return self.probability

    def learn(self, choice: Choice) -> None:
        pass
