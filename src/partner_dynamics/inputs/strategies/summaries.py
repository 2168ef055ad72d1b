"""Closing rows that are statistics of the rows above them, in whatever language."""

import numpy as np

from partner_dynamics.model.notation import Array

_CLOSING = 8  # the last rows, which may be summaries


def _decimals(value: float) -> int:
    """As it was written, but at least two: at one, many an agent would be the mean."""
    return next((n for n in range(2, 12) if abs(round(value, n) - value) < 1e-14), 12)


def closing_summaries(values: Array, is_labelled: bool) -> int:
    """How many closing values are statistics of those above, where chance is an unlikely cause."""
    for count in range(min(_CLOSING, len(values) - 2), 0, -1):
        above, closing = values[:-count], values[-count:].tolist()
        n, mean, sd = len(above), above.mean(), above.std(ddof=1)
        known = {"mean": mean, "sum": n * mean, "sd": sd, "sdp": sd * (1 - 1 / n) ** 0.5}
        known |= {"variance": sd**2, "se": sd / n**0.5, "min": above.min(), "max": above.max()}
        known["median"] = np.median(above[:100_000])
        found: list[str] = []
        for value in closing:  # each statistic once, and only if rounding is small beside the sd
            slack = 0.501 / 10 ** _decimals(value)
            near = [k for k in known if k not in found and abs(known[k] - value) < slack < sd / 4]
            if not near:
                break
            found.append(near[0])
        is_exact = _decimals(closing[0]) > 2 and {"sd", "sdp"} & {*found}
        is_summary = len(found) == count and ({"mean", "sum"} & {*found} or is_exact)
        begins_one = "mean" in found and {"sd", "sdp"} & {*found}
        if (is_summary or begins_one) and (is_labelled or _stands_out(closing, above)):
            return count
    return 0


def _stands_out(closing: list[float], above: Array) -> bool:
    """Without a label, values must be off the grid of those above, or on a very fine one."""
    is_new = np.isin(closing, above, invert=True) & (np.round(closing, 1) != closing)
    is_fine = max(map(_decimals, [*closing, *above[:100]])) > 2
    return bool(is_new.any() and (is_fine or np.allclose(above.round(1), above)))
