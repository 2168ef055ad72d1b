"""Finds numbers that could mislead: those still changing, and those that the agents contradict."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from partner_dynamics.analysis.metrics import Row, weights_of
from partner_dynamics.analysis.pooling import pooled
from partner_dynamics.methods.trajectory import Trajectory, by_group
from partner_dynamics.notation import Array

CHANGE = 0.01  # a quantity that moves more in the second half of a run is still changing
# A smaller change also counts if it exceeds this and a third of the run's whole change.
LEAST_CHANGE = 0.001
DISTANCE = 0.02  # the gap allowed between equation and agents, in W1, mutual cooperation or share
RARE = 0.05  # under selection, a rarer group has too few members to judge anything but its share
ERRORS = 3  # a difference must also exceed this many times its standard error or sampling noise


def cautions(results: Mapping[str, Trajectory], groups: Sequence[Row]) -> Iterator[Row]:
    """Yields the warnings for one scenario. `groups` has its rows of metrics by group."""
    rows = defaultdict(list)
    for row in groups:
        rows[row["method"], row["group"]].append(row)
    for method, result in results.items():
        for name, group in by_group(result).items():
            candidates = [_changing(group, rows[method, name])]
            if method != "agents" and "agents" in results:
                candidates.append(
                    _disagreement(
                        rows[method, name], rows["agents", name], group.series.share is not None
                    )
                )
            yield from (
                {"method": method, "group": name} | caution for caution in candidates if caution
            )


def _changing(result: Trajectory, rows: Sequence[Row]) -> Row | None:
    """Returns a warning for the first quantity that still moves in the second half of the run."""
    series = result.series
    trajectories = {} if series.share is None else {"share": series.share}
    is_rare = series.share is not None and rows[-1]["share"] < RARE
    if not is_rare:
        trajectories |= {"mean": series.mean, "spread": np.sqrt(series.variance.clip(0))}
    for quantity, values in trajectories.items():
        changes = pooled(values[:, -1:] - values, weights_of(quantity, series.share))
        if change := _largest(series.times, changes.mean, changes.error):
            return change | {"quantity": quantity}
    if is_rare:
        return None
    # With stages, x says little, so check the behaviour too. It is known only at the snapshots.
    times, shares, errors = np.array(
        [
            [row[key] for key in ("time", "mutual_cooperation", "mutual_cooperation_se")]
            for row in rows
        ],
        float,
    ).T
    change = _largest(times, shares[-1] - shares, np.hypot(errors, errors[-1]))
    return change and change | {"quantity": "mutual_cooperation"}


def _largest(times: Array, changes: Array, errors: Array) -> Row | None:
    """Returns the largest significant change since a time in the second half of the run, if any.

    `changes` run from each of the `times` to the end. Their `errors` are NaN without replicates.
    """
    changes = np.nan_to_num(changes)  # they are NaN for a group that has died out
    least = min(CHANGE, max(LEAST_CHANGE, np.abs(changes).max() / 3))
    is_clear = np.abs(changes) > np.maximum(least, ERRORS * np.nan_to_num(errors))
    sizes = np.abs(changes) * (is_clear & (times >= times[-1] / 2))
    if not sizes.any():
        return None
    index = int(sizes.argmax())
    return {"kind": "changing", "size": float(changes[index]), "time": float(times[index])}


def _disagreement(
    equation: Sequence[Row], agents: Sequence[Row], shares_evolve: bool
) -> Row | None:
    """Returns a warning for the largest gap between equation and agents beyond sampling noise."""
    warnings = []
    for row, agent in zip(equation, agents, strict=True):
        gaps = [("share", abs(row["share"] - agent["share"]), agent["share_se"])]
        if agent["mean"] is not None and not (shares_evolve and agent["share"] < RARE):
            gap = abs(row["mutual_cooperation"] - agent["mutual_cooperation"])
            gaps.append(("w1", row["w1"], row["w1_noise"]))
            gaps.append(("mutual_cooperation", gap, agent["mutual_cooperation_se"]))
        for quantity, size, noise in gaps:
            if size > max(DISTANCE, ERRORS * (noise or 0)):
                warnings.append(
                    {"kind": "disagrees", "quantity": quantity, "size": size, "time": row["time"]}
                )
    return max(warnings, key=lambda caution: caution["size"], default=None)
