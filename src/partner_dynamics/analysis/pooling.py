"""Means over a group's members and over replicates, in which the group's size may differ."""

from typing import Any, NamedTuple

import numpy as np

from partner_dynamics.notation import Array


class Pooled(NamedTuple):
    mean: Array
    error: Array  # the standard error; NaN with fewer than two replicates
    replicates: np.ndarray  # how many have a value

    def interval(self, within: tuple[float, float]) -> tuple[Array, Array]:
        """Returns the ends of the mean's 95% confidence interval, clipped to `within`."""
        half = half_width(self.error, self.replicates)
        return np.clip(self.mean - half, *within), np.clip(self.mean + half, *within)


def pooled(values: Array, sizes: Array | None = None) -> Pooled:
    """Returns the mean over replicates (the first axis), weighted by `sizes` and ignoring NaN.

    With weights w and n replicates, the mean is m = Σ w·v / Σ w. Its standard error is that of a
    ratio estimator, √(n/(n − 1)·Σ w²(v − m)²) / Σ w, which is the usual one for equal weights.
    """
    weights = ~np.isnan(values) * (1.0 if sizes is None else sizes)
    values, count = np.nan_to_num(values), np.count_nonzero(weights, axis=0)
    total = np.where(count > 0, weights.sum(0), np.nan)
    mean = (weights * values).sum(0) / total
    squares = np.square(weights * (values - mean)).sum(0)
    error = np.sqrt(squares * count / np.where(count > 1, count - 1, np.nan)) / total
    return Pooled(mean, error, count)


def over_members(values: np.ndarray, x: Array) -> Array:
    """Returns the mean along the last axis over a group's members, for whom x is not NaN."""
    is_member = ~np.isnan(x)
    count = is_member.sum(-1)
    return np.where(is_member, values, 0).sum(-1) / np.where(count > 0, count, np.nan)


def half_width(error: Any, count: Any) -> Any:
    """Returns the half-width of a mean's 95% interval by Student's t, or NaN if `error` is NaN."""
    from scipy.special import stdtrit

    return error * stdtrit(np.maximum(np.asarray(count) - 1, 1), 0.975)
