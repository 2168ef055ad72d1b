"""The settings of Russell, Leung and Turrini (arXiv:2605.18185), for the checks of their claims."""

from collections.abc import Iterable
from dataclasses import replace

from partner_dynamics.inputs.study_spec import scaled_times
from partner_dynamics.model.game import RULES
from partner_dynamics.model.initial import Beta, Dirac, Initial
from partner_dynamics.model.model_spec import ModelSpec

BENEFIT, COST = 3.0, 0.1
AGENTS, SEEDS = 1000, 30
THRESHOLD = 2 * COST / BENEFIT  # the variance above which cooperation pays at H = 2

BETA_22, UNIFORM, BETA_33 = (Initial.of(Beta(shape, shape)) for shape in (2.0, 1.0, 3.0))
INITIALS = (BETA_22, UNIFORM, BETA_33)


def from_dirac(learning_rate: float) -> ModelSpec:
    return ModelSpec(initial=Initial.of(Dirac(0.5)), learning_rate=learning_rate)


def times(model: ModelSpec) -> tuple[float, ...]:
    """Returns the snapshot times, scaled so that α·t is the same at every learning rate."""
    return scaled_times((0.0, 250.0, 1000.0, 2500.0, 5000.0), 0.01, model.learning_rate)


def long_times(model: ModelSpec) -> tuple[float, ...]:
    return scaled_times(HORIZONS, 1, model.learning_rate)


# Figures 1, 3 and 4, whose initial distributions have a positive variance.
FROM_DENSITY = [ModelSpec(rule, initial) for initial in INITIALS for rule in RULES.values()]
DIRAC = [from_dirac(rate) for rate in (0.001, 0.01, 0.1)]  # Figure 2
SIMULATED = frozenset(FROM_DENSITY + DIRAC)
ONSET = [from_dirac(rate / 1000) for rate in (1, 2, 3, 4, 5, 6, 7, 8, 10, 15, 20, 30, 50, 100, 300)]

SOLVES: dict[ModelSpec, tuple[str, ...]] = {
    **dict.fromkeys(ONSET, ("fpe",)),
    **dict.fromkeys(FROM_DENSITY, ("fpe", "mean")),
    **dict.fromkeys(DIRAC, ("fpe", "mean", "jump")),
}
CONTROL = replace(DIRAC[-1], rule=RULES["switch"])  # α = 0.1 without partner selection
SOLVES[CONTROL] = ("fpe",)

# The long runs, solved to α·t = 1000. They study longer episodes without noise (LONGER) and with
# it (NOISY), and which learning rate is best at each horizon (PATIENT).
HORIZONS = (50.0, 200.0, 1000.0)  # values of α·t
LONGER_ROFT = [ModelSpec(RULES["roft"], UNIFORM, rounds=h) for h in (2, 3, 5)]
LONGER_OFT = [ModelSpec(RULES["oft"], UNIFORM, rounds=h) for h in (2, 3, 5)]
LONGER = LONGER_ROFT + LONGER_OFT
COLLAPSING = ModelSpec(RULES["roft"], UNIFORM, rounds=3)
NOISY = [replace(COLLAPSING, learning_rate=rate) for rate in (2e-4, 3e-4, 1e-3, 1e-2)]
LONG_DIRAC = [from_dirac(rate) for rate in (0.005, 0.006, 0.007, 0.01, 0.02, 0.03, 0.05)]
LONG_SOLVES = [(model, "mean") for model in LONGER] + [(m, "fpe") for m in NOISY + LONG_DIRAC]

LEVEL = 0.05 / len(SIMULATED)  # significance level of one scenario: Bonferroni, for 5% over all
SMALL = 0.01  # the largest W1 that counts as small: a hundredth of the range of strategies

FIGURE_OF_INITIAL = {"beta(2, 2)": "1", "dirac(0.5)": "2", "uniform": "3", "beta(3, 3)": "4"}


def figure_of(models: Iterable[ModelSpec]) -> str | None:
    """Returns the number of the paper's figure that shows all these models, or None."""
    numbers = {
        FIGURE_OF_INITIAL[str(m.initial)] if replace(m, agents=AGENTS) in SIMULATED else None
        for m in models
    }
    return numbers.pop() if len(numbers) == 1 else None
