"""How much the choices that *Defection at First Sight* leaves open matter, as a Markdown table.

One of them is a variant of the learner, so this uses the package's internals. Each row is the first
runs of `two_stages` in first_sight.yaml, with one thing changed.
"""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from partner_dynamics.analysis.behaviour import behaviour
from partner_dynamics.inputs.sweeps import read_study
from partner_dynamics.methods.agents import Replicate
from partner_dynamics.model.initial import Beta, Initial
from partner_dynamics.model.learners import LEARNERS
from partner_dynamics.report.subject import band

RUNS = 8
OPTIMISTIC = 60.0  # the return of 20 rounds of mutual cooperation
LEARNERS["q_backwards"] = LEARNERS["q"]._replace(backwards=True)
CHOICES = {
    "pairs are drawn anew each episode": {"matching": "synchronous"},
    "the first chances of C are uniform": {"initial": Initial.of(Beta(1.0, 1.0))},
    f"every Q starts at {OPTIMISTIC:g}": {"initial_q": OPTIMISTIC},
    "updates run from the last round to the first": {"learner": "q_backwards"},
}
(SCENARIO,) = read_study([Path(__file__).with_name("first_sight.yaml")]).experiments["two_stages"]


def outcome(choice: str, index: int) -> list[float]:
    model = replace(SCENARIO.model, **CHOICES[choice])
    replicate = Replicate(model, SCENARIO.times[-1:], SCENARIO.root_seed, index)
    for _ in replicate.run():
        pass
    found = behaviour(model, replicate.result(), 0)
    return [found[key].item() for key in ("mutual_cooperation", "switching")]


if __name__ == "__main__":
    print("| if instead | CC | switching |\n|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for choice in CHOICES:
            runs = np.array(list(pool.map(outcome, [choice] * RUNS, range(RUNS))))
            cells = (f"{m:.2f} ({a:.2f} to {b:.2f})" for m, a, b in zip(*band(runs), strict=True))
            print(f"| {choice} | {' | '.join(cells)} |", flush=True)
