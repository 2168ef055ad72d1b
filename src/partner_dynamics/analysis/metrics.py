"""Summaries of trajectories, their distances to the agents, and the noise in those distances."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from partner_dynamics.methods.trajectory import Simulation, Trajectory
from partner_dynamics.model.notation import Array

RESAMPLES = 1000  # fewer past 10,000 replicates, to bound memory
_POINTS = 200  # evenly spaced, and as many quantiles


def sampling_noise(strategies: Array) -> float | None:
    """The W1 that sampling alone puts between pooled replicates [replicate, agent] and their law.

    Resamples whole replicates, since the agents of one run are correlated. One cannot tell.
    """
    count = len(strategies)
    if count < 2:
        return None
    ordered = np.sort(strategies, axis=1)
    pool = np.sort(ordered[:, :: max(1, ordered.size // 10**5)], axis=None)
    quantiles = pool[np.linspace(0, len(pool) - 1, _POINTS).astype(int)]
    edges = np.union1d(np.linspace(0, 1, _POINTS + 1), quantiles)
    middles = (edges[:-1] + edges[1:]) / 2
    below = np.array([np.searchsorted(row, middles) for row in ordered], dtype=float)
    resamples = min(RESAMPLES, 10**7 // count)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), resamples)
    # Whole numbers, so the product is exact and does not depend on the BLAS library.
    deviation = np.abs((draws - 1) @ below) / strategies.size
    return float((deviation * np.diff(edges)).sum(1).mean() * np.sqrt(count / (count - 1)))


def measure(results: Mapping[str, Trajectory]) -> list[dict[str, Any]]:
    """A row for each method and snapshot of one scenario."""
    times = next(iter(results.values())).times
    by_time = [list(_snapshot(results, index, time)) for index, time in enumerate(times)]
    return [row for rows in zip(*by_time, strict=True) for row in rows]


def _snapshot(
    results: Mapping[str, Trajectory], index: int, time: float
) -> Iterator[dict[str, Any]]:
    agents = results.get("agents")
    noise = sampling_noise(agents.strategies[:, index]) if isinstance(agents, Simulation) else None
    distributions = {method: result.distribution(index) for method, result in results.items()}
    truth = distributions.get("agents")
    for method, distribution in distributions.items():
        yield {
            "method": method,
            "time": time,
            "mean": distribution.mean,
            "variance": distribution.variance,
            "cooperators": distribution.cooperators,
            "w1": distribution.wasserstein(truth) if truth and method != "agents" else None,
            "w1_noise": noise,
        }
