"""The axis of time, for the figures that have one."""

import numpy as np
from matplotlib.axes import Axes

from partner_dynamics.report.figures import style


def scale(ax: Axes, snapshots: np.ndarray, columns: int) -> None:
    """Makes the axis logarithmic if the snapshots span three decades and crowd at early times."""
    later = snapshots[snapshots > 0]
    ax.set_xmargin(0)
    if len(later) > 2 and later[-1] >= 999 * later[0] and np.median(later) <= later[-1] / 10:
        ax.set_xscale("log", nonpositive="mask")
        ax.set_xlim(later[0], later[-1])
        style.plain_ticks(ax.xaxis)
    else:
        ax.locator_params("x", nbins=2 if columns > 2 else 4, steps=[1, 2, 2.5, 5, 10])
