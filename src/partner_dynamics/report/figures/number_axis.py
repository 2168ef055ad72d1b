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
