"""The axis of a swept parameter."""

from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from partner_dynamics.report.figures import style


def scale(ax: Axes, side: Literal["x", "y"], sweep: pd.Series) -> bool:
    """Sets the axis's scale, and returns whether it is logarithmic.

    It is if the values span a factor of 30 or more, and crowd at the low end.
    """
    values, axis = np.sort(sweep.dropna().unique()), ax.xaxis if side == "x" else ax.yaxis
    is_wide = values[0] > 0 and values[-1] >= 30 * values[0]
    if is_wide and np.median(values) < 0.4 * values[-1]:
        ax.set(**{f"{side}scale": "log"})
        style.plain_ticks(axis)
        return True
    if values.dtype.kind == "i":
        axis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    return False


def scale_by_spacing(ax: Axes, side: Literal["x", "y"], sweep: pd.Series) -> bool:
    """Like `scale`, but also logarithmic if the values rise by factors, even if the first is 0."""
    if scale(ax, side, sweep):
        return True
    values = np.unique(sweep.dropna())
    positive = values[values > 0]
    if values[0] < 0 or len(positive) < 3:
        return False
    steps, ratios = np.diff(positive), np.diff(np.log(positive))
    if steps[-1] < 4 * steps[0] or ratios.max() > 2.5 * ratios.min():
        return False
    set_scale, axis = (ax.set_xscale, ax.xaxis) if side == "x" else (ax.set_yscale, ax.yaxis)
    if values[0] > 0:
        set_scale("log")
    else:  # linear up to the first positive value, which then takes the room of one more step
        set_scale("symlog", linthresh=positive[0], linscale=ratios.mean() / np.log(10))
    axis.set_ticks(ticks := values[:: 1 + len(values) // 7], [f"{tick:.3g}" for tick in ticks])
    axis.set_ticks([], minor=True)
    return True
