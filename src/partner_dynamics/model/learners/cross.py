from typing import Any

from partner_dynamics.model.learners.learner import Choice, Learner


class Cross(Learner):
    """Cross learning, whose mean dynamics are the replicator's.

    x += α·(G − β)(a − x)
    """

    def start(self, x: float) -> None:
        self.x = x

    def policy(self) -> float:
        return self.x

    def learn(self, choice: Choice) -> None:
        self.x += self.learning_rate * (choice.return_ - self.baseline) * (choice.action - choice.x)


def refusal(model: Any) -> str | None:
    """A return below β pushes x away from the action taken, and too large a sum past it."""
    lowest, highest = model.returns
    if (least := min(*lowest, 0 if model.ends_with_decision else lowest[0])) < model.baseline:
        return (
            f"cross could leave [0, 1] with a return of {least:g}; give a baseline of at most that"
        )
    if model.learning_rate * (total := (highest - model.baseline).sum()) > 1 + 1e-12:
        return f"cross could leave [0, 1]; give a learning_rate of at most 1/{total:g}"
    return None
