"""Closing rows that are statistics of the rows above them, in whatever language."""

import numpy as np

from partner_dynamics.notation import Array

_CLOSING = 8  # the last rows, which may be summaries


def _decimals(value: float) -> int:
    """A value's decimals, but at least two: at one, many an agent would be the mean."""
    return next((n for n in range(2, 12) if abs(round(value, n) - value) < 1e-14), 12)


def closing_summaries(values: Array, is_labelled: bool) -> int:
    """How many closing values look like statistics, where probability is an unlikely cause."""
    for count in range(min(_CLOSING, len(values) - 2), 0, -1):
        above, closing = values[:-count], values[-count:].tolist()
        if _is_summary(closing, above, is_labelled):
            return count
    return 0


def _is_summary(closing: list[float], above: Array, is_labelled: bool) -> bool:
    found = _statistics(closing, above)
    is_all_found = len(found) == len(closing)
    # A median or an extreme is an agent's value too, so it tells only where agents seldom tie.
    is_ranked = is_all_found and ("median" in found or {"min", "max"} <= found)
    if is_labelled and is_ranked and np.isin(above, closing).sum() <= len(closing) < len(above):
        return True
    has_mean, has_sd = bool(found & {"mean", "sum"}), bool(found & {"sd", "population sd"})
    is_telling = has_mean or (has_sd and _decimals(closing[0]) > 2)
    if not ((is_all_found and is_telling) or (has_mean and has_sd)):
        return False
    is_new = np.isin(closing, above, invert=True)
    if is_labelled:
        return len(closing) == 1 or bool(is_new.any())
    # Without a label, values must be off the grid of those above, or on a very fine one.
    is_fine = max(map(_decimals, [*closing, *above[:100]])) > 2
    is_off = (is_new & (np.round(closing, 1) != closing)).any()
    return bool(is_off and (is_fine or np.allclose(above.round(1), above)))


def _statistics(closing: list[float], above: Array) -> set[str]:
    """The statistics that the closing values equal, each its own, up to one that equals none."""
    n, mean, sd = len(above), above.mean(), above.std(ddof=1)
    known = {"mean": mean, "sum": n * mean, "sd": sd, "population sd": sd * (1 - 1 / n) ** 0.5}
    known |= {"variance": sd**2, "se": sd / n**0.5, "min": above.min(), "max": above.max()}
    known["median"] = np.median(above[:100_000])
    found: set[str] = set()
    for value in closing:
        rounding = 0.501 / 10 ** _decimals(value)
        near = [k for k in known if k not in found and abs(known[k] - value) < rounding < sd / 4]
        if not near:
            break
        found.add(near[0])
    return found
