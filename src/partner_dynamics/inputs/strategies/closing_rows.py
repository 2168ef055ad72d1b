"""Detects final rows that are statistics of the rows above, by value and so in any language."""

import numpy as np

from partner_dynamics.notation import Array

_CLOSING = 8  # how many final rows are examined


def _decimals(value: float) -> int:
    """Counts a value's decimals, as at least 2: to one decimal, many agents equal the mean."""
    return next((n for n in range(2, 12) if abs(round(value, n) - value) < 1e-14), 12)


def closing_summaries(values: Array, is_labelled: bool) -> int:
    """Returns how many final values match statistics of the rest too well for coincidence.

    `is_labelled` says that the last row is labelled with a word.
    """
    for count in range(min(_CLOSING, len(values) - 2), 0, -1):
        above, closing = values[:-count], values[-count:].tolist()
        if _is_summary(closing, above, is_labelled):
            return count
    return 0


def _is_summary(closing: list[float], above: Array, is_labelled: bool) -> bool:
    matched = _statistics(closing, above)
    is_all_matched = len(matched) == len(closing)
    # A median or an extreme is also an agent's value, so it is evidence only if ties are rare.
    is_ranked = is_all_matched and ("median" in matched or {"min", "max"} <= matched)
    if is_labelled and is_ranked and np.isin(above, closing).sum() <= len(closing) < len(above):
        return True
    mean_supports, has_sd = bool(matched & {"mean", "sum"}), bool(matched & {"sd", "population sd"})
    is_evidence = mean_supports or (has_sd and _decimals(closing[0]) > 2)
    if not ((is_all_matched and is_evidence) or (mean_supports and has_sd)):
        return False
    is_new = np.isin(closing, above, invert=True)
    if is_labelled:
        return len(closing) == 1 or bool(is_new.any())
    # Without a label, a closing value must be new and have at least two decimals. In addition, the
    # values above must have only one decimal, or some value must have more than two.
    is_fine = max(map(_decimals, [*closing, *above[:100]])) > 2
    is_off = (is_new & (np.round(closing, 1) != closing)).any()
    return bool(is_off and (is_fine or np.allclose(above.round(1), above)))


def _statistics(closing: list[float], above: Array) -> set[str]:
    """Returns a distinct statistic of `above` for each closing value, until one matches none."""
    n, mean, sd = len(above), above.mean(), above.std(ddof=1)
    known = {"mean": mean, "sum": n * mean, "sd": sd, "population sd": sd * (1 - 1 / n) ** 0.5}
    known |= {"variance": sd**2, "se": sd / n**0.5, "min": above.min(), "max": above.max()}
    known["median"] = np.median(above[:100_000])
    matched: set[str] = set()
    for value in closing:
        rounding = 0.501 / 10 ** _decimals(value)
        near = [k for k in known if k not in matched and abs(known[k] - value) < rounding < sd / 4]
        if not near:
            break
        matched.add(near[0])
    return matched
