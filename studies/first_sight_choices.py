"""How much the choices that *Defection at First Sight* leaves open matter, as a Markdown table.

Each row repeats the first replicates of `two_stages` in first_sight.yaml, with one setting changed.
"""

from pathlib import Path

import yaml
from scipy import stats

from partner_dynamics import Learner, Model, logit, sigmoid

RUNS = 8
OPTIMISTIC = 60.0  # the return of 20 rounds of mutual cooperation


class BackwardsQ(Learner):
    backwards = True

    def start(self, x):
        lead = self.temperature * logit(x) / 2
        self.q = [self.initial_q - lead, self.initial_q + lead]

    def policy(self):
        return sigmoid((self.q[1] - self.q[0]) / self.temperature)

    def learn(self, choice):
        self.q[choice.action] += self.learning_rate * (choice.return_ - self.q[choice.action])


CHOICES = {
    "pairs are drawn anew each episode": {"matching": "synchronous"},
    "the first probabilities of C are uniform": {"initial": "uniform"},
    f"every Q starts at {OPTIMISTIC:g}": {"initial_q": OPTIMISTIC},
    "updates run from the last round to the first": {"learner": BackwardsQ},
}
study = yaml.safe_load(Path(__file__).with_name("first_sight.yaml").read_bytes())
model = Model(**{key: study[key] for key in study.keys() - {"seeds", "times", "experiments"}})

print("| if instead | CC | switching |\n|---|---|---|")
for choice, change in CHOICES.items():
    result = model.replace(**change).evolve("agents", [5e6], seeds=RUNS)
    runs, cells = result.metrics(by_replicate=True), []
    for key in ("mutual_cooperation", "switching"):
        low, high = stats.ttest_1samp(runs[key], 0).confidence_interval()
        cells.append(f"{runs[key].mean():.2f} ({low:.2f} to {high:.2f})")
    print(f"| {choice} | {' | '.join(cells)} |", flush=True)
