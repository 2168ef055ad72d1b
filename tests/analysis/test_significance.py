import numpy as np
from scipy import stats

from partner_dynamics.analysis.significance import p_value
from partner_dynamics.model.distribution import Distribution

UNIFORM = Distribution.of_cells(np.array([0.0, 1.0]), np.array([1.0]))


def replicates(rng):
    """Uniform in law, with agents that move together and snapshots that resemble each other."""
    shared, own = rng.normal(size=(30, 1, 1)), rng.normal(size=(30, 2, 200))
    return stats.norm.cdf(0.1 * shared + np.sqrt(0.99) * own)


def test_p_values_are_uniform_under_the_true_law_and_small_under_a_near_one():
    rng = np.random.default_rng(0)
    null = [p_value(replicates(rng), [UNIFORM] * 2, 300) for _ in range(200)]
    assert stats.kstest(null, "uniform").pvalue > 0.01
    assert p_value(replicates(rng) ** 1.15, [UNIFORM] * 2) < 0.001
