"""Times a user's own learners against built-in ones with the same arithmetic and kernel."""

from collections.abc import Iterator
from functools import partial

from released_models import TWENTY
from timing import Row, medians

from partner_dynamics import Learner, Model, logit, sigmoid


class Gradient(Learner):
    def start(self, x):
        self.z = logit(x)

    def policy(self):
        return sigmoid(self.z)

    def learn(self, choice):
        score = 1 - choice.x if choice.action else -choice.x
        bonus = self.entropy * choice.x * (1 - choice.x) * logit(choice.x)
        self.z += 2 * self.learning_rate * ((choice.return_ - self.baseline) * score - bonus)


class Values(Learner):
    def start(self, x):
        self.q = [-self.temperature * logit(x) / 2, self.temperature * logit(x) / 2]

    def policy(self):
        return sigmoid((self.q[1] - self.q[0]) / self.temperature)

    def learn(self, choice):
        self.q[choice.action] += self.learning_rate * (choice.return_ - self.q[choice.action])


def speed() -> Iterator[Row]:
    for what, base_model, learner, time in (
        ("synchronous REINFORCE", Model(matching="synchronous"), Gradient, 10_000),
        ("focal Q", Model(learner="q"), Values, 3000),
        ("twenty Q-learners", TWENTY, Values, 20_000),
    ):
        runs = [
            partial(model.evolve, "agents", [time], seeds=1, progress=False)
            for model in (base_model, base_model.replace(learner=learner))
        ]
        for run in runs:
            run()  # compiles
        built_in, user_written = medians(*runs)
        yield (
            f"user's learner: {what}",
            f"built in, {built_in:.2f} s",
            f"{user_written / built_in:.2f}×",
            "≤ 1.2×",
        )
