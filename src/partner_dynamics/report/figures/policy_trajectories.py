"""Learned policies over time: a column for each stage, and rows of probabilities and of types."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from partner_dynamics.analysis.policies import policies
from partner_dynamics.analysis.pooling import half_width
from partner_dynamics.errors import InputError
from partner_dynamics.methods import METHODS
from partner_dynamics.model.policy_types import TYPES
from partner_dynamics.report import labels
from partner_dynamics.report.figures import style, time_axis
from partner_dynamics.report.figures.figure_data import Drawn, FigureData, evenly

MAX_BLOCKS = 4  # subfigures, each for one scenario and method
_ROWS = {
    "mean": "Mean\nprobability",
    "x": "Fraction by\naction policy",
    "stay": "Fraction by\nstaying rule",
}
_MEANS = ("C after C", "C after D", "stay after C", "stay after D")


def draw(subject: FigureData) -> Drawn:
    learning = [name for name, model in subject.models.items() if model.has_policies]
    if not learning or subject.quantities:
        raise InputError(
            "policies need learners with `stages`, `reputation` or `rule: learned`, and take "
            "no `metric`"
        )
    rows = subject.metrics[subject.metrics.scenario.isin(learning)]
    surviving = rows[rows["mean"].notna() & (rows.time > 0)]  # a group may die out at once
    usable = surviving if len(surviving) else rows
    candidates = list(dict.fromkeys(zip(usable.scenario, usable.method, strict=True)))
    tables = {(name, m): _table(subject, name, m) for name, m in evenly(candidates, MAX_BLOCKS)}
    heights = [0.75 + 1.15 * table.row.nunique() for table in tables.values()]
    figure = subject.figure(sum(heights), len(tables), len(candidates))
    parts = figure.subfigures(len(tables), squeeze=False, height_ratios=heights).flat
    for part, ((name, method), table) in zip(parts, tables.items(), strict=True):
        most_columns = int(np.clip(subject.width / (12 * style.em()) - 1, 1, 4))
        stages = evenly(sorted(set(table.stage)), most_columns)
        kinds = [row for row in _ROWS if row in set(table.row)]
        axes = part.subplots(len(kinds), len(stages), sharex=True, sharey=True, squeeze=False)
        for line, row in zip(axes, kinds, strict=True):
            for ax, stage in zip(line, stages, strict=True):
                _plot(ax, table[(table.row == row) & (table.stage == stage)], row)
                time_axis.scale(ax, table.time.unique(), len(stages))
            line[0].set(ylabel=_ROWS[row], ylim=(-0.02, 1.02))
            entries = {h.get_label(): h for ax in line for h in ax.get_legend_handles_labels()[0]}
            line[-1].legend(
                entries.values(),
                [_judged(label) if subject.models[name].reputation else label for label in entries],
                loc="center left",
                bbox_to_anchor=(1, 0.5),
                fontsize=style.small(),
            )
        for top, bottom, stage in zip(axes[0], axes[-1], stages, strict=True):
            later = " and later" if stage == table.stage.max() else ""
            top.set_title("Every round" if later and stage == 1 else f"Round {stage}{later}")
            bottom.set_xlabel("Time t")
        if len(candidates) > 1:
            settings = subject.metrics[subject.metrics.scenario == name].iloc[0]
            words = [labels.scenario(settings, labels.swept(subject.metrics))]
            if len(subject.methods) > 1:
                words.append(METHODS[method].title)
            part.suptitle(", ".join(filter(None, words)), size="medium", weight="bold")
    return figure, pd.concat(tables.values()).drop(columns="row")


def _judged(label: str) -> str:
    return label.replace("after C", "with the good").replace("after D", "with the bad")


def _table(subject: FigureData, name: str, method: str) -> pd.DataFrame:
    result = subject.read(name, method)
    table = pd.DataFrame(policies(subject.models[name], result)).astype({"se": float})
    table = table[table.time <= result.times[subject.snapshots()[-1]]]
    half = half_width(table.se, max(len(result.series.mean), 2))
    row = table.choice.where(~table.quantity.str.startswith("mean"), "mean")
    low, high = (table.value - half).clip(0), (table.value + half).clip(upper=1)
    return table.assign(scenario=name, low=low, high=high, row=row, method=method)


def _plot(ax: Axes, table: pd.DataFrame, row: str) -> None:
    """Draws one panel. Lines differ in their dashes, since several often coincide."""
    for (choice, quantity), points in table.groupby(["choice", "quantity"], sort=False):
        if quantity == "undecided":
            continue
        names = list(TYPES.get(row, _MEANS))
        label = quantity.replace("mean", "C" if choice == "x" else "stay")
        index = names.index(label) if label in names else 6
        look = {"color": style.colours()[index % len(style.colours())]}
        dashes = ("-", "--", "-.", ":")[index % 4] if label in names else "-"
        ax.plot(
            points.time,
            points.value,
            linestyle=dashes,
            label=label if label in names else "cooperate",
            **look,
        )
        ax.fill_between(points.time, points.low, points.high, alpha=0.2, lw=0, **look)
