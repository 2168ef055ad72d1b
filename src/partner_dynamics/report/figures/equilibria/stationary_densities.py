"""The distribution of strategies at each equilibrium."""

import numpy as np
import pandas as pd

from partner_dynamics.model.distribution import Distribution
from partner_dynamics.report.figures import style
from partner_dynamics.report.figures.equilibria.equilibrium_data import EquilibriumData, verdict
from partner_dynamics.report.figures.figure_data import Drawn

BINS = np.linspace(0, 1, 102)
MAX_LINES = 8


def draw(inputs: EquilibriumData) -> Drawn:
    subject = inputs.subject
    shown, titles = inputs.scenarios()
    figure, axes = inputs.panels(titles, len(subject.metrics), 0.6)
    x, data = (BINS[:-1] + BINS[1:]) / 2, [pd.DataFrame(columns=["scenario"])]
    for ax, row in zip(axes, shown, strict=True):
        equilibria = list(enumerate(inputs.search(subject.models[row.scenario]).equilibria))
        stable_first = sorted(equilibria, key=lambda pair: not pair[1].is_stable)
        for number, state in sorted(stable_first[:MAX_LINES]):
            whole = Distribution.mixture(state.population.parts, state.population.shares.tolist())
            density = whole.density(BINS).clip(0)
            stability = verdict(state.stability).lower()
            label = f"{number}: mean {state.population.mean:.2f}, {stability}"
            ax.plot(x, density, linestyle="-" if state.is_stable else (0, (3, 2)), label=label)
            ids = {"scenario": row.scenario, "equilibrium": number, "stable": state.is_stable}
            data.append(pd.DataFrame(ids | {"x": x, "density": density}))
        style.root_scale(ax, 1.2 * max(ax.dataLim.y1, 1))
        ax.set(xlabel="Probability of cooperating, x", ylabel="Density (square-root scale)")
        if equilibria:
            ax.legend(loc="upper center", fontsize=style.small())
        else:
            ax.text(0.5, 0.5, "No equilibrium is known", ha="center", transform=ax.transAxes)
    return figure, pd.concat(data[1:] or data, ignore_index=True)
