"""Summaries of trajectories, their distances to the agents, and the noise in those distances."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from partner_dynamics.analysis.behaviour import behaviour
from partner_dynamics.methods.trajectory import Simulation, Trajectory
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array

# The metrics' columns after `method` and `time`. New ones go last.
COLUMNS = (
    "mean", "variance", "cooperators", "w1", "w1_noise", "mean_se",
    "mutual_cooperation", "mutual_defection", "payoff", "switching", "cooperative_runs",
)  # fmt: skip
RESAMPLES = 1000  # fewer past 10,000 replicates, to bound memory
_POINTS = 200  # evenly spaced, and as many quantiles


def ranks(strategies: Array, points: int) -> tuple[Array, Array]:
    """Edges of intervals, and how many of each replicate's agents lie below their middles."""
    ordered = np.sort(strategies, axis=1)
    pool = np.sort(ordered[:, :: max(1, ordered.size // 10**5)], axis=None)
    quantiles = pool[np.linspace(0, len(pool) - 1, points).astype(int)]
    edges = np.union1d(np.linspace(0, 1, points + 1), quantiles)
    middles = (edges[:-1] + edges[1:]) / 2
    return edges, np.array([np.searchsorted(row, middles) for row in ordered], dtype=float)


def sampling_noise(strategies: Array) -> float | None:
    """The W1 that sampling alone puts between pooled replicates [replicate, agent] and their law.

    Resamples whole replicates, since the agents of one run are correlated. One cannot tell.
    """
    count = len(strategies)
    if count < 2:
        return None
    edges, below = ranks(strategies, _POINTS)
    resamples = min(RESAMPLES, 10**7 // count)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), resamples)
    # Whole numbers, so the product is exact and does not depend on the BLAS library.
    deviation = np.abs((draws - 1) @ below) / strategies.size
    return float((deviation * np.diff(edges)).sum(1).mean() * np.sqrt(count / (count - 1)))


def by_replicate(model: ModelSpec, result: Trajectory, index: int) -> dict[str, Array]:
    """Each quantity at one snapshot. An equation counts as one replicate."""
    if isinstance(result, Simulation):
        x = result.strategies[:, index]
        own = {"mean": x.mean(1), "variance": x.var(1), "cooperators": (x > 0.5).mean(1)}
    else:
        own = {
            key: np.array([value]) for key, value in _moments(result.distribution(index)).items()
        }
    return own | behaviour(model, result, index)


def measure(model: ModelSpec, results: Mapping[str, Trajectory]) -> list[dict[str, Any]]:
    """A row for each method and snapshot of one scenario, with a `_se` for each quantity."""
    times = next(iter(results.values())).times
    by_time = [list(_snapshot(model, results, index, time)) for index, time in enumerate(times)]
    return [row for rows in zip(*by_time, strict=True) for row in rows]


def _moments(distribution: Distribution) -> dict[str, float]:
    return {key: getattr(distribution, key) for key in ("mean", "variance", "cooperators")}


def _snapshot(
    model: ModelSpec, results: Mapping[str, Trajectory], index: int, time: float
) -> Iterator[dict[str, Any]]:
    agents = results.get("agents")
    noise = sampling_noise(agents.strategies[:, index]) if isinstance(agents, Simulation) else None
    distributions = {method: result.distribution(index) for method, result in results.items()}
    truth = distributions.get("agents")
    for method, distribution in distributions.items():
        each = by_replicate(model, results[method], index)
        each["variance"] += (each["mean"] - distribution.mean) ** 2  # its part of the pool's
        count = len(each["mean"])
        row = {key: values.mean() for key, values in each.items()} | _moments(distribution)
        for key, values in each.items():
            row[f"{key}_se"] = values.std(ddof=1) / np.sqrt(count) if count > 1 else np.nan
        if method != "agents":
            row["cooperative_runs"] = np.nan
        yield {key: None if np.isnan(value) else float(value) for key, value in row.items()} | {
            "method": method,
            "time": time,
            "replicates": count,
            "w1": distribution.wasserstein(truth) if truth and method != "agents" else None,
            "w1_noise": noise,
        }
