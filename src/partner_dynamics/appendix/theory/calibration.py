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
    """Figure 2's fastest scenario, in a population small enough to repeat a hundred times."""
    return trials(replace(paper.DIRAC[-1], rule=rules["oft"], agents=50), (25.0, 100.0), 100)


def trials(model: ModelSpec, times: Sequence[float], root_seeds: int) -> Rows:
    """A row for each root seed, with as many replicates as the paper has.

    `null` is its p-value against their own law, the pool of all replicates. `limit` is that
    against the jump equation, which differs from that law only by the `bias` of a finite N.
    """
    runs = np.array(
        [[_run(model, times, root, i) for i in range(paper.SEEDS)] for root in range(root_seeds)]
    )
    pool = [Distribution.of_sample(runs[:, :, i]) for i in range(len(times))]
    limit = master_equation.solve(model, times).snapshots
    bias = max(map(Distribution.wasserstein, pool, limit))
    for root, run in enumerate(runs):
        yield {
            "agents": model.agents, "learning_rate": model.learning_rate, "root_seed": root,
            "null": p_value(run, pool, 1500), "limit": p_value(run, limit, 1500), "bias": bias,
        }  # fmt: skip


def _run(model: ModelSpec, times: Sequence[float], root_seed: int, index: int) -> Array:
    replicate = Replicate(model, times, root_seed, index, steps=0)
    for _ in replicate.run():
        pass
    return replicate.result().strategies[0]
