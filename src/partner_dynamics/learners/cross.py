from typing import Any

from partner_dynamics.learners.interface import Choice, Learner


class Cross(Learner):
    """Cross learning, whose mean dynamics are the replicator dynamics.

    The probability x moves towards the action a, in proportion to the return G less the baseline β:
    x += α·(G − β)(a − x)
    """

    def start(self, x: float) -> None:
        self.probability = x

    def policy(self) -> float:
        return self.probability

    def learn(self, choice: Choice) -> None:
        step = self.learning_rate * (choice.return_ - self.baseline)
        self.probability += step * (choice.action - choice.x)


def refusal(model: Any) -> str | None:
    """Returns the reason why x could leave [0, 1] in this model, or None if it cannot.

    A return below β pushes x away from the action taken, and steps that add up to more than 1 in an
    episode push x past that action.
    """
    lowest, highest = model.returns
    least = min(lowest)
    if model.ends_with_decision:  # the return of that last decision is 0
        least = min(least, 0)
    if least < model.baseline:
        return (
            f"cross could leave [0, 1] with a return of {least:g}; give a baseline of at most that"
        )
    total = (highest - model.baseline).sum()
    if model.learning_rate * total > 1 + 1e-12:
        return f"cross could leave [0, 1]; give a learning_rate of at most 1/{total:g}"
    return None
