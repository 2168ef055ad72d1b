"""What would make a number misleading: that it is still moving, or that agents tell another."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from partner_dynamics.analysis.metrics import Row, weights_of
from partner_dynamics.analysis.pooling import pooled
from partner_dynamics.methods.trajectory import Trajectory, by_group
from partner_dynamics.notation import Array

CHANGE = 0.01  # in the second half of a run, beyond which a share is still changing
LEAST_CHANGE = 0.001  # that counts if it is a third of all the change so far, as in a slow start
DISTANCE = 0.02  # between an equation and its agents, in W1, mutual cooperation or a share
RARE = 0.05  # a share below which a spreading group has too few members to judge more of it
ERRORS = 3  # times its standard error or its noise, which a difference must exceed as well


def cautions(results: Mapping[str, Trajectory], groups: Sequence[Row]) -> Iterator[Row]:
    """The cautions on one scenario, whose rows by group are `groups`."""
    rows = defaultdict(list)
    for row in groups:
        rows[row["method"], row["group"]].append(row)
    for method, result in results.items():
        for name, own in by_group(result).items():
            found = [_changing(own, rows[method, name])]
            if method != "agents" and "agents" in results:
                found.append(
                    _parting(rows[method, name], rows["agents", name], own.series.share is not None)
                )
            yield from ({"method": method, "group": name} | caution for caution in found if caution)


def _changing(result: Trajectory, rows: Sequence[Row]) -> Row | None:
    """The first quantity that has moved in the second half of the run, and by how much."""
    series = result.series
    courses = {} if series.share is None else {"share": series.share}
    is_rare = series.share is not None and rows[-1]["share"] < RARE
    if not is_rare:
        courses |= {"mean": series.mean, "spread": np.sqrt(series.variance.clip(0))}
    for quantity, values in courses.items():
        changes = pooled(values[:, -1:] - values, weights_of(quantity, series.share))  # since then
        if found := _largest(series.times, changes.mean, changes.error):
            return found | {"quantity": quantity}
    if is_rare:
        return None
    # With stages, x tells little. Behaviour is known only at the snapshots.
    times, shares, errors = np.array(
        [
            [row[key] for key in ("time", "mutual_cooperation", "mutual_cooperation_se")]
            for row in rows
        ],
        float,
    ).T
    found = _largest(times, shares[-1] - shares, np.hypot(errors, errors[-1]))
    return found and found | {"quantity": "mutual_cooperation"}


def _largest(times: Array, changes: Array, errors: Array) -> Row | None:
    """The largest clear change since any of these times. `errors` are NaN without replicates."""
    changes = np.nan_to_num(changes)  # of a group that has died out
    least = min(CHANGE, max(LEAST_CHANGE, np.abs(changes).max() / 3))
    is_clear = np.abs(changes) > np.maximum(least, ERRORS * np.nan_to_num(errors))
    sizes = np.abs(changes) * (is_clear & (times >= times[-1] / 2))
    if not sizes.any():
        return None
    place = int(sizes.argmax())
    return {"kind": "changing", "size": float(changes[place]), "time": float(times[place])}


def _parting(equation: Sequence[Row], agents: Sequence[Row], spreads: bool) -> Row | None:
    """The largest distance that sampling does not explain."""
    found = []
    for own, truth in zip(equation, agents, strict=True):
        gaps = [("share", abs(own["share"] - truth["share"]), truth["share_se"])]
        if truth["mean"] is not None and not (spreads and truth["share"] < RARE):
            gap = abs(own["mutual_cooperation"] - truth["mutual_cooperation"])
            gaps.append(("w1", own["w1"], own["w1_noise"]))
            gaps.append(("mutual_cooperation", gap, truth["mutual_cooperation_se"]))
        for quantity, size, noise in gaps:
            if size > max(DISTANCE, ERRORS * (noise or 0)):
                found.append(
                    {"kind": "parts", "quantity": quantity, "size": size, "time": own["time"]}
                )
    return max(found, key=lambda caution: caution["size"], default=None)
