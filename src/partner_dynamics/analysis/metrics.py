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
    has_own_shares,
    shares_at,
)
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import EVERYONE, ModelSpec
from partner_dynamics.notation import Array

# The metrics' columns after `method` and `time`. New ones go last.
COLUMNS = (
    "mean", "variance", "cooperators", "w1", "w1_noise", "mean_se",
    "mutual_cooperation", "mutual_defection", "payoff", "switching", "cooperative_runs",
)  # fmt: skip
DIFFERENCE = ("payoff_difference", "payoff_difference_low", "payoff_difference_high")
SHARE = ("share_se", "share_low", "share_high")
GROUP_COLUMNS = ("payoff_se", *DIFFERENCE, *SHARE)  # that a group's rows have as well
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
    pool = pool[~np.isnan(pool)]
    quantiles = pool[np.linspace(0, len(pool) - 1, points).astype(int)]
    edges = np.union1d(np.linspace(0, 1, points + 1), quantiles)
    middles = (edges[:-1] + edges[1:]) / 2
    return edges, np.array([np.searchsorted(row, middles) for row in ordered], dtype=float)


def sampling_noise(strategies: Array) -> float | None:
    """The W1 that sampling alone puts between pooled replicates [replicate, agent] and their law.

    Resamples whole replicates, since the agents of one run are correlated. One cannot tell.
    """
    sizes = (~np.isnan(strategies)).sum(1)
    strategies, sizes = strategies[sizes > 0], sizes[sizes > 0]
    if (count := len(strategies)) < 2:
        return None
    edges, below = ranks(strategies, _POINTS)
    resamples = min(RESAMPLES, 10**7 // count)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), resamples)
    # Whole numbers, so the product is exact and does not depend on the BLAS library.
    by_sizes = np.outer((draws - 1) @ sizes, below.sum(0) / sizes.sum())  # 0 if they are equal
    deviation = np.abs((draws - 1) @ below - by_sizes) / sizes.sum()
    return float((deviation * np.diff(edges)).sum(1).mean() * np.sqrt(count / (count - 1)))


def by_replicate(
    model: ModelSpec, result: Trajectory, index: int
) -> tuple[Values, dict[str, Values]]:
    """Each quantity at one snapshot, of the whole population and of each group that it has.

    Groups whose shares change have a `share` too. The rest is NaN where they have died out.
    """
    whole, groups = behaviours(model, result, index)
    whole = _of_x(result, index) | whole
    if not result.groups:
        return whole, {EVERYONE: whole}
    found = {name: _of_x(own, index) | groups[name] for name, own in result.groups.items()}
    if has_own_shares(result):
        for name, share in zip(model.names, shares_at(model, result.groups, index), strict=True):
            is_there = ~np.isnan(found[name]["mean"])
            found[name] = {k: np.where(is_there, own, np.nan) for k, own in found[name].items()}
            found[name]["share"] = share
    return whole, found


def weights_of(quantity: str, share: Array | None) -> Array | None:
    """How much each replicate counts in a group's mean: by its members, if it is about them."""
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
                each_share = groups.get(name, {}).get("share")
                row = row | about | {"group": name} | _share(share, each_share, whole[method])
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
        means = {key: pooled(own, weights_of(key, each.get("share"))) for key, own in each.items()}
        row: Row = {key: own.mean for key, own in means.items()} | _moments(distribution)
        row |= {f"{key}_se": own.error for key, own in means.items()}
        row["w1"] = distribution.wasserstein(truth) if truth and method != "agents" else np.nan
        if method != "agents":
            row["cooperative_runs"] = np.nan
        rows[method] = _with_nulls(row) | {
            "method": method,
            "replicates": int(means["mean"].replicates),
            "w1_noise": noise,
        }
    return rows


def _share(usual: float, by_replicate: Array | None, whole: Row) -> Row:
    """A group's share, its standard error and its interval. The `usual` one has no error."""
    if by_replicate is None:
        known = usual if whole["replicates"] > 1 else np.nan
        return _with_nulls(
            {"share": usual} | dict(zip(SHARE, (0 * known, known, known), strict=True))
        )
    share = pooled(by_replicate)
    values = share.mean, share.error, *share.interval((0, 1))
    return _with_nulls(dict(zip(("share", *SHARE), values, strict=True)))


def _null(row: Row) -> Row:
    """The row of a group without agents."""
    return dict.fromkeys(row) | {"method": row["method"], "replicates": row["replicates"]}


def _with_nulls(row: Mapping[str, Any]) -> Row:
    return {key: None if np.isnan(value) else float(value) for key, value in row.items()}


def _against_first(model: ModelSpec, groups: Mapping[str, Values], name: str) -> Row:
    if name == (first := model.names[0]) or not {name, first} <= groups.keys():
        return dict.fromkeys(DIFFERENCE)
    return _with_nulls(payoff_difference(model, groups[name], groups[first]))


def payoff_difference(model: ModelSpec, one: Values, other: Values) -> dict[str, float]:
    """Taken within each replicate that has both, which share their luck, with its 95% interval."""
    difference = pooled(one["payoff"] - other["payoff"])
    values = difference.mean, *difference.interval(limits("payoff_difference", model))
    return dict(zip(DIFFERENCE, map(float, values), strict=True))


def limits(quantity: str, model: ModelSpec) -> tuple[float, float]:
    """The range of a quantity, within which its intervals stay."""
    if quantity == "payoff":
        return min(model.rewards), max(model.rewards)
    if quantity == "payoff_difference":
        return -np.ptp(model.rewards), np.ptp(model.rewards)
    return 0.0, 0.25 if quantity == "variance" else 1.0
