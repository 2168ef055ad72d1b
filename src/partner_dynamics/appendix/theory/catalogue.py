"""Each of the theory's tables, by name."""

from collections.abc import Callable

from partner_dynamics.appendix.theory import calibration, dynamics, incentives, lemma_bounds, slip
from partner_dynamics.appendix.theory.family import Rows

TABLES: dict[str, Callable[..., Rows]] = {
    "partners": incentives.partners,
    "rewards": incentives.rewards,
    "advantages": incentives.advantages,
    "thresholds": incentives.thresholds,
    "defection": dynamics.defection,
    "characteristics": dynamics.characteristics,
    "limits": dynamics.limits,
    "first_rise": dynamics.first_rise,
    "stationary": dynamics.stationary,
    "slip_samples": slip.slip_samples,
    "slip_effect": slip.slip_effect,
    "lemmas": lemma_bounds.lemmas,
    "calibration": calibration.calibration,
    "erosion": dynamics.erosion,
}
