"""An experiment's figure, chosen by what it sweeps."""

from collections.abc import Callable

import pandas as pd
from matplotlib.figure import Figure

from partner_dynamics.methods.trajectory import Trajectory
from partner_dynamics.report import labels, panels, sweeps


def draw(metrics: pd.DataFrame, read: Callable[[int, str], Trajectory]) -> Figure:
    """`read` fetches a result by the scenario's place in the experiment and by method."""
    kind = labels.kind(metrics)
    if kind != "panels":
        return {"curves": sweeps.curves, "maps": sweeps.maps, "ranking": sweeps.ranking}[kind](
            metrics
        )
    keys, scenarios = labels.swept(metrics) or ["rule"], metrics.drop_duplicates("scenario")
    rows = [
        (
            labels.scenario(row, keys),
            {method: read(i, method) for method in metrics.method.unique()},
        )
        for i, (_, row) in enumerate(scenarios.iterrows())
    ]
    return panels.draw(Figure(), rows)
