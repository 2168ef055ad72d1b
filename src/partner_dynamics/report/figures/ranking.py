"""Scenarios ranked by their final outcome, for sweeps without a numeric parameter."""

import textwrap

from partner_dynamics.report import labels
from partner_dynamics.report.figures import style
from partner_dynamics.report.figures.figure_data import AGENTS, Drawn, FigureData, interval

MAX_RANKED = 60
_MARKERS = "sD^v<>"


def draw(subject: FigureData) -> Drawn:
    outcomes, titles = subject.outcomes()
    if subject.width < 5 and not subject.quantities:
        titles = dict([next(iter(titles.items()))])
    by = next(iter(titles))
    scenarios = outcomes.dropna(subset=by).drop_duplicates("scenario")
    ranked = scenarios.sort_values(by, ascending=False, kind="stable").head(MAX_RANKED)
    positions = range(len(ranked))
    figure = subject.figure(1.1 + 1.5 * style.em() * len(ranked), len(ranked), len(scenarios))
    axes = figure.subplots(1, len(titles), sharey=True, squeeze=False)[0]
    for ax, (key, title) in zip(axes, titles.items(), strict=True):
        for (method, rows), marker in zip(
            outcomes.groupby("method", sort=False), _MARKERS, strict=False
        ):
            points = rows.set_index("scenario").reindex(ranked.scenario)
            look = style.line(method) | {"linestyle": "", "marker": marker}
            if method == "agents":  # a ring, which the equations' marks show through
                look |= {"marker": "o", "markersize": 7, "fillstyle": "none"}
                look["label"] = AGENTS if points.replicates.max() > 1 else "Agents"
                if key == "w1":
                    ax.barh(positions, points.w1_noise, 0.6, label="Sampling noise", **style.NOISE)
                else:
                    ax.hlines(positions, *interval(points, key), look["color"], lw=0.8)
            ax.plot(points[key].to_numpy(), positions, clip_on=False, **look)
        ax.set_xlabel(style.fill(title, 0.6 * subject.width / len(titles)))
        if not key.startswith("payoff"):
            ax.set_xlim(0, 1 if key in labels.SHARES else None)
        ax.locator_params("x", nbins=3, steps=[1, 2, 5, 10])
        ax.grid(axis="y", color="#999999", alpha=0.25, lw=0.5)
    room = int(subject.width / style.em())  # letters that fit in about half of the width
    names = [
        textwrap.shorten(labels.scenario(row, subject.keys), room + 4)
        for _, row in ranked.iterrows()
    ]
    axes[0].set_yticks(positions, names)
    axes[0].set_ylim(len(ranked) - 0.5, -0.5)
    style.legend(figure, axes[-1].get_legend_handles_labels()[0], subject.width)
    return figure, subject.tidy(outcomes[outcomes.scenario.isin(ranked.scenario)], list(titles))
