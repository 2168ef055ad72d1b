"""Each of the theory's tables, by name."""

from collections.abc import Callable

from partner_dynamics.appendix.theory import (
    calibration,
    dynamics,
    incentives,
    lemma_bounds,
    printed_variances,
)
from partner_dynamics.appendix.theory.family import Rows

_ALL: list[Callable[..., Rows]] = [
    incentives.partners, incentives.rewards, incentives.advantages, incentives.thresholds,
    dynamics.defection, dynamics.characteristics, dynamics.limits, dynamics.first_rise,
    dynamics.stationary, printed_variances.slip_samples, printed_variances.slip_effect,
    lemma_bounds.lemmas, calibration.calibration, dynamics.erosion,
]  # fmt: skip
TABLES = {table.__name__: table for table in _ALL}
