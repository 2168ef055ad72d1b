"""Chooses the default kind of figure for an experiment, from what varies in it."""

import pandas as pd

from partner_dynamics.report.labels import has_evolving_shares, leading, swept_parameters


def default_kind(metrics: pd.DataFrame) -> str:
    scenarios, axes = (
        metrics.get("population", metrics.scenario).nunique(),
        swept_parameters(metrics),
    )
    if scenarios <= (4 if axes else 6):
        if has_evolving_shares(metrics) and metrics.time.any():
            return "shares"
        return "panels" if leading(metrics) == ["mean", "variance"] else "trajectory"
    if len(axes) > 1 and "points" in metrics:
        return "scatter"
    if len(axes) > 1:  # a map needs every scenario to have both parameters
        return "maps" if metrics[axes[:2]].notna().all(axis=None) else "curves"
    return "curves" if axes else "ranking"
