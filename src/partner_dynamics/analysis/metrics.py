"""Summaries of trajectories, their distances to the agents, and the noise in those distances."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from partner_dynamics.analysis.behaviour import behaviours
from partner_dynamics.analysis.pooling import over_members, pooled
from partner_dynamics.methods.trajectory import (
    Simulation,
    Trajectory,
    by_group,
    records_shares,
    shares_at,
)
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import EVERYONE, ModelSpec
from partner_dynamics.notation import Array

# The metrics' columns after `method` and `time`. New ones go last.
COLUMNS = (
    "mean", "variance", "cooperators", "w1", "w1_noise", "mean_se",
    "mutual_cooperation", "mutual_defection", "payoff", "switching", "cooperative_runs",
    "reputation",
)  # fmt: skip
DIFFERENCE = ("payoff_difference", "payoff_difference_low", "payoff_difference_high")
SHARE = ("share_se", "share_low", "share_high")
GROUP_COLUMNS = ("payoff_se", *DIFFERENCE, *SHARE)  # the extra columns in a group's rows
RESAMPLES = 1000  # of the bootstrap; fewer beyond 10,000 replicates, to bound memory
_POINTS = 200  # CDFs are compared on this many even intervals, cut again at as many quantiles

Row = dict[str, Any]
Values = dict[str, Array]  # each quantity, shape (replicates,); an equation has one replicate


class Measured(NamedTuple):
    metrics: list[Row]
    groups: list[Row]


def ranks(strategies: Array, points: int) -> tuple[Array, Array]:
    """Returns edges that cover [0, 1], and the number of agents below each interval's midpoint.

    `strategies` has shape (replicates, agents), and the counts have shape (replicates, intervals).
    """
    ordered = np.sort(strategies, axis=1)
    pool = np.sort(ordered[:, :: max(1, ordered.size // 10**5)], axis=None)
    pool = pool[~np.isnan(pool)]
    quantiles = pool[np.linspace(0, len(pool) - 1, points).astype(int)]
    edges = np.union1d(np.linspace(0, 1, points + 1), quantiles)
    middles = (edges[:-1] + edges[1:]) / 2
    return edges, np.array([np.searchsorted(row, middles) for row in ordered], dtype=float)


def sampling_noise(strategies: Array) -> float | None:
    """Estimates the W1 between the pooled replicates and their true distribution, by a bootstrap.

    `strategies` has shape (replicates, agents). Whole replicates are resampled, since the agents of
    one run are correlated. Returns None for fewer than two replicates.
    """
    sizes = (~np.isnan(strategies)).sum(1)
    strategies, sizes = strategies[sizes > 0], sizes[sizes > 0]
    if (count := len(strategies)) < 2:
        return None
    edges, below = ranks(strategies, _POINTS)
    resamples = min(RESAMPLES, 10**7 // count)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), resamples)
    # Whole numbers, so the product is exact and does not depend on the BLAS library.
    by_sizes = np.outer((draws - 1) @ sizes, below.sum(0) / sizes.sum())  # 0 for equal sizes
    deviation = np.abs((draws - 1) @ below - by_sizes) / sizes.sum()
    return float((deviation * np.diff(edges)).sum(1).mean() * np.sqrt(count / (count - 1)))


def by_replicate(
    model: ModelSpec, result: Trajectory, index: int
) -> tuple[Values, dict[str, Values]]:
    """Returns each quantity at snapshot `index`, for the whole population and for each group.

    If shares evolve, a group also has a `share`, and its other values are NaN once it has died out.
    """
    whole, groups = behaviours(model, result, index)
    whole = _of_x(result, index) | whole
    if not result.groups:
        return whole, {EVERYONE: whole}
    values = {name: _of_x(group, index) | groups[name] for name, group in result.groups.items()}
    if records_shares(result):
        for name, share in zip(model.names, shares_at(model, result.groups, index), strict=True):
            is_there = ~np.isnan(values[name]["mean"])
            values[name] = {k: np.where(is_there, v, np.nan) for k, v in values[name].items()}
            values[name]["share"] = share
    return whole, values


def weights_of(quantity: str, share: Array | None) -> Array | None:
    """Returns the replicates' weights in a group's mean, or None for equal weights.

    A quantity that is a mean over the group's members is weighted by the group's share.
    """
    is_of_members = quantity not in ("share", "cooperative_runs", "payoff_difference")
    return share if is_of_members and share is not None and len(share) > 1 else None


def _of_x(result: Trajectory, index: int) -> Values:
    if isinstance(result, Simulation):
        x = result.strategies[:, index]
        mean = over_members(x, x)
        variance, above = over_members((x - mean[:, None]) ** 2, x), over_members(x > 0.5, x)
        return {"mean": mean, "variance": variance, "cooperators": above}
    return {key: np.array([value]) for key, value in _moments(result.distribution(index)).items()}


def _moments(distribution: Distribution) -> dict[str, float]:
    return {key: getattr(distribution, key) for key in ("mean", "variance", "cooperators")}


def measure(model: ModelSpec, results: Mapping[str, Trajectory]) -> Measured:
    """Returns a row for each method and snapshot of a scenario, with `_se` for standard errors."""
    rows: dict[str, Measured] = {method: Measured([], []) for method in results}
    least, most = limits("payoff", model)
    for index, time in enumerate(next(iter(results.values())).times):
        each = {method: by_replicate(model, run, index) for method, run in results.items()}
        about = {"time": time, "least_payoff": least, "most_payoff": most}
        whole = _rows(results, {method: pair[0] for method, pair in each.items()}, index)
        for method, row in whole.items():
            rows[method].metrics.append(row | about)
        for name, share in zip(model.names, model.shares, strict=True):
            present = {m: by_group(run)[name] for m, run in results.items() if name in each[m][1]}
            values = {method: each[method][1][name] for method in present}
            group_rows = _rows(present, values, index) if model.groups else whole
            for method, (_, groups) in each.items():
                row = group_rows.get(method) or _null(whole[method])
                each_share = groups.get(name, {}).get("share")
                row = row | about | {"group": name} | _share(share, each_share, whole[method])
                rows[method].groups.append(row | _against_first(model, groups, name))
    return Measured(
        metrics=[row for measured in rows.values() for row in measured.metrics],
        groups=[row for measured in rows.values() for row in measured.groups],
    )


def _rows(
    results: Mapping[str, Trajectory], values: Mapping[str, Values], index: int
) -> dict[str, Row]:
    """Returns each method's row of metrics for one snapshot."""
    agents = results.get("agents")
    noise = sampling_noise(agents.strategies[:, index]) if isinstance(agents, Simulation) else None
    distributions = {method: result.distribution(index) for method, result in results.items()}
    truth, rows = distributions.get("agents"), {}
    for method, distribution in distributions.items():
        each = dict(values[method])
        # Take the variance about the pooled mean, so that it averages to the pooled variance.
        each["variance"] = each["variance"] + (each["mean"] - distribution.mean) ** 2
        means = {key: pooled(v, weights_of(key, each.get("share"))) for key, v in each.items()}
        row: Row = {key: estimate.mean for key, estimate in means.items()} | _moments(distribution)
        row |= {f"{key}_se": estimate.error for key, estimate in means.items()}
        row["w1"] = distribution.wasserstein(truth) if truth and method != "agents" else np.nan
        if method != "agents":
            row["cooperative_runs"] = np.nan
        rows[method] = _with_nulls(row) | {
            "method": method,
            "replicates": int(means["mean"].replicates),
            "w1_noise": noise,
        }
    return rows


def _share(fixed: float, by_replicate: Array | None, whole: Row) -> Row:
    """Returns a group's share, standard error and interval. A `fixed` share has no error."""
    if by_replicate is None:
        known = fixed if whole["replicates"] > 1 else np.nan
        return _with_nulls(
            {"share": fixed} | dict(zip(SHARE, (0 * known, known, known), strict=True))
        )
    share = pooled(by_replicate)
    values = share.mean, share.error, *share.interval((0, 1))
    return _with_nulls(dict(zip(("share", *SHARE), values, strict=True)))


def _null(row: Row) -> Row:
    """Returns the row of a group without agents."""
    return dict.fromkeys(row) | {"method": row["method"], "replicates": row["replicates"]}


def _with_nulls(row: Mapping[str, Any]) -> Row:
    return {key: None if np.isnan(value) else float(value) for key, value in row.items()}


def _against_first(model: ModelSpec, groups: Mapping[str, Values], name: str) -> Row:
    if name == (first := model.names[0]) or not {name, first} <= groups.keys():
        return dict.fromkeys(DIFFERENCE)
    return _with_nulls(payoff_difference(model, groups[name], groups[first]))


def payoff_difference(model: ModelSpec, one: Values, other: Values) -> dict[str, float]:
    """Returns the mean of one group's payoff minus the other's, and its 95% interval.

    The difference is paired within each replicate that has both groups, since they share its noise.
    """
    difference = pooled(one["payoff"] - other["payoff"])
    values = difference.mean, *difference.interval(limits("payoff_difference", model))
    return dict(zip(DIFFERENCE, map(float, values), strict=True))


def limits(quantity: str, model: ModelSpec) -> tuple[float, float]:
    """Returns the possible range of a quantity, to which its intervals are clipped."""
    if quantity == "payoff":
        return min(model.rewards), max(model.rewards)
    if quantity == "payoff_difference":
        return -np.ptp(model.rewards), np.ptp(model.rewards)
    return 0.0, 0.25 if quantity == "variance" else 1.0
