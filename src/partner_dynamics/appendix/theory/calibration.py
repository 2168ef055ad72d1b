"""How often the test of significance raises a false alarm, and the bias of a finite N."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from partner_dynamics.analysis.significance import p_value
from partner_dynamics.appendix import paper
from partner_dynamics.appendix.theory.family import Rows, Rules
from partner_dynamics.methods.agents.simulation import Replicate
from partner_dynamics.methods.jump import master_equation
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array


def calibration(rules: Rules) -> Rows:
    """Yields trials of Figure 2 at α = 0.1, with few enough agents to repeat it 100 times."""
    return trials(replace(paper.DIRAC[-1], rule=rules["oft"], agents=50), (25.0, 100.0), 100)


def trials(model: ModelSpec, times: Sequence[float], root_seeds: int) -> Rows:
    """Yields a row for each root seed: one trial, with as many replicates as the paper has.

    `null` is the trial's p-value against the true distribution, taken as the pool of all trials.
    `limit` is its p-value against the jump equation. That differs from the true distribution only
    because N is finite, and `bias` is the largest W1 between the two.
    """
    runs = np.array(
        [[_run(model, times, root, i) for i in range(paper.SEEDS)] for root in range(root_seeds)]
    )
    pool = [Distribution.of_sample(runs[:, :, i]) for i in range(len(times))]
    limit = master_equation.solve(model, times).snapshots
    bias = max(map(Distribution.wasserstein, pool, limit))
    for root, trial in enumerate(runs):
        yield {
            "agents": model.agents, "learning_rate": model.learning_rate, "root_seed": root,
            "null": p_value(trial, pool, 1500), "limit": p_value(trial, limit, 1500), "bias": bias,
        }  # fmt: skip


def _run(model: ModelSpec, times: Sequence[float], root_seed: int, index: int) -> Array:
    """Returns the strategies of one replicate, of shape (snapshots, agents)."""
    replicate = Replicate(model, times, root_seed, index, steps=0)
    for _ in replicate.run():
        pass
    return replicate.result().strategies[0]
