"""Summaries of trajectories, their distances to the agents, and the noise in those distances."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from partner_dynamics.analysis.behaviour import behaviours
from partner_dynamics.methods.trajectory import Simulation, Trajectory, by_group
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import EVERYONE, ModelSpec
from partner_dynamics.notation import Array

# The metrics' columns after `method` and `time`. New ones go last.
COLUMNS = (
    "mean", "variance", "cooperators", "w1", "w1_noise", "mean_se",
    "mutual_cooperation", "mutual_defection", "payoff", "switching", "cooperative_runs",
)  # fmt: skip
DIFFERENCE = ("payoff_difference", "payoff_difference_low", "payoff_difference_high")
GROUP_COLUMNS = ("payoff_se", *DIFFERENCE)  # that a group's rows have as well
RESAMPLES = 1000  # fewer past 10,000 replicates, to bound memory
_POINTS = 200  # evenly spaced, and as many quantiles

Row = dict[str, Any]
Values = dict[str, Array]  # of each quantity, by replicate; an equation counts as one


class Measured(NamedTuple):
    metrics: list[Row]
    groups: list[Row]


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


def by_replicate(
    model: ModelSpec, result: Trajectory, index: int
) -> tuple[Values, dict[str, Values]]:
    """Each quantity at one snapshot, of the whole population and of each group that it has."""
    whole, groups = behaviours(model, result, index)
    whole = _of_x(result, index) | whole
    if not result.groups:
        return whole, {EVERYONE: whole}
    return whole, {name: _of_x(own, index) | groups[name] for name, own in result.groups.items()}


def _of_x(result: Trajectory, index: int) -> Values:
    if isinstance(result, Simulation):
        x = result.strategies[:, index]
        return {"mean": x.mean(1), "variance": x.var(1), "cooperators": (x > 0.5).mean(1)}
    return {key: np.array([value]) for key, value in _moments(result.distribution(index)).items()}


def _moments(distribution: Distribution) -> dict[str, float]:
    return {key: getattr(distribution, key) for key in ("mean", "variance", "cooperators")}


def measure(model: ModelSpec, results: Mapping[str, Trajectory]) -> Measured:
    """Rows for each method and snapshot of one scenario, with a `_se` for each quantity."""
    rows: dict[str, Measured] = {method: Measured([], []) for method in results}
    least, most = limits("payoff", model)
    for index, time in enumerate(next(iter(results.values())).times):
        each = {method: by_replicate(model, own, index) for method, own in results.items()}
        about = {"time": time, "least_payoff": least, "most_payoff": most}
        whole = _rows(results, {method: own[0] for method, own in each.items()}, index)
        for method, row in whole.items():
            rows[method].metrics.append(row | about)
        for name, share in zip(model.names, model.shares, strict=True):
            present = {m: by_group(own)[name] for m, own in results.items() if name in each[m][1]}
            values = {method: each[method][1][name] for method in present}
            found = _rows(present, values, index) if model.groups else whole
            for method, (_, groups) in each.items():
                row = found.get(method) or _null(whole[method])
                row = row | about | {"group": name, "share": share}
                rows[method].groups.append(row | _against_first(model, groups, name))
    return Measured(
        metrics=[row for own in rows.values() for row in own.metrics],
        groups=[row for own in rows.values() for row in own.groups],
    )


def _rows(
    results: Mapping[str, Trajectory], values: Mapping[str, Values], index: int
) -> dict[str, Row]:
    """One snapshot's row of the metrics, by method."""
    agents = results.get("agents")
    noise = sampling_noise(agents.strategies[:, index]) if isinstance(agents, Simulation) else None
    distributions = {method: result.distribution(index) for method, result in results.items()}
    truth, rows = distributions.get("agents"), {}
    for method, distribution in distributions.items():
        each = dict(values[method])
        each["variance"] = each["variance"] + (each["mean"] - distribution.mean) ** 2  # of the pool
        row = {key: own.mean() for key, own in each.items()} | _moments(distribution)
        row |= {f"{key}_se": standard_error(own) for key, own in each.items()}
        if method != "agents":
            row["cooperative_runs"] = np.nan
        rows[method] = _with_nulls(row) | {
            "method": method,
            "replicates": len(each["mean"]),
            "w1": distribution.wasserstein(truth) if truth and method != "agents" else None,
            "w1_noise": noise,
        }
    return rows


def _null(row: Row) -> Row:
    """The row of a group without agents."""
    return dict.fromkeys(row) | {"method": row["method"], "replicates": row["replicates"]}


def _with_nulls(row: Mapping[str, float]) -> Row:
    return {key: None if np.isnan(value) else float(value) for key, value in row.items()}


def _against_first(model: ModelSpec, groups: Mapping[str, Values], name: str) -> Row:
    if name == (first := model.names[0]) or not {name, first} <= groups.keys():
        return dict.fromkeys(DIFFERENCE)
    return _with_nulls(payoff_difference(model, groups[name], groups[first]))


def payoff_difference(model: ModelSpec, one: Values, other: Values) -> dict[str, float]:
    """Taken within each replicate, whose groups share their luck, with its 95% interval."""
    differences = one["payoff"] - other["payoff"]
    mean, count = differences.mean(), len(differences)
    half = half_width(standard_error(differences), count) if count > 1 else np.nan
    widest = np.ptp(model.rewards)
    low, high = np.clip([mean - half, mean + half], -widest, widest)
    return dict(zip(DIFFERENCE, (mean, low, high), strict=True))


def limits(quantity: str, model: ModelSpec) -> tuple[float, float]:
    """The range of a quantity, within which its intervals stay."""
    if quantity == "payoff":
        return min(model.rewards), max(model.rewards)
    return 0.0, 0.25 if quantity == "variance" else 1.0


def standard_error(values: Array) -> float:
    return values.std(ddof=1) / np.sqrt(len(values)) if len(values) > 1 else np.nan


def half_width(error: Any, count: Any) -> Any:
    """Half of a mean's 95% interval, by Student's t. One replicate has none."""
    from scipy.special import stdtrit

    return error * stdtrit(np.asarray(count) - 1, 0.975)
