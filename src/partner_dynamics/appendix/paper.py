"""The settings of Russell, Leung and Turrini (arXiv:2605.18185), for the checks of their claims."""

from partner_dynamics.model.game import RULES
from partner_dynamics.model.initial import Beta, Dirac, Initial
from partner_dynamics.model.model import Model
from partner_dynamics.studies.study import scaled_times

BENEFIT, COST = 3.0, 0.1
AGENTS, SEEDS = 1000, 30
THRESHOLD = 2 * COST / BENEFIT  # the variance above which cooperation pays at H = 2

BETA_22, UNIFORM, BETA_33 = (Initial.of(Beta(shape, shape)) for shape in (2.0, 1.0, 3.0))
STARTS = (BETA_22, UNIFORM, BETA_33)


def from_dirac(learning_rate: float) -> Model:
    return Model(initial=Initial.of(Dirac(0.5)), learning_rate=learning_rate)


def times(model: Model) -> tuple[float, ...]:
    """The snapshots, at equal α·t."""
    return scaled_times((0.0, 250.0, 1000.0, 2500.0, 5000.0), 0.01, model.learning_rate)


SPREAD = [Model(rule, start) for start in STARTS for rule in RULES.values()]  # Figures 1, 3 and 4
DIRAC = [from_dirac(rate) for rate in (0.001, 0.01, 0.1)]  # Figure 2
SIMULATED = frozenset(SPREAD + DIRAC)
ONSET = [from_dirac(rate / 1000) for rate in (1, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 30, 50, 100, 300)]

SOLVES: dict[Model, tuple[str, ...]] = {
    **dict.fromkeys(ONSET, ("fpe",)),
    **dict.fromkeys(SPREAD, ("fpe", "mean")),
    **dict.fromkeys(DIRAC, ("fpe", "mean", "jump")),
}
