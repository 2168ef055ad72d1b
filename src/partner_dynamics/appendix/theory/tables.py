"""Each of the theory's tables, by name."""

from collections.abc import Callable

from partner_dynamics.appendix.theory import calibration, dynamics, incentives, lemmas, slip
from partner_dynamics.appendix.theory.family import Rows

_MAKERS: tuple[Callable[..., Rows], ...] = (
    incentives.partners, incentives.rewards, incentives.advantages, incentives.thresholds,
    dynamics.defection, dynamics.characteristics, dynamics.limits, dynamics.first_rise,
    dynamics.stationary, slip.slip_samples, slip.slip_effect, lemmas.lemmas,
    calibration.calibration,
)  # fmt: skip
TABLES = {maker.__name__: maker for maker in _MAKERS}
