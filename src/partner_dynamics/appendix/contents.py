"""The names of the appendix's tables and figures, kept apart so that planning needs no SciPy."""

from partner_dynamics.model.game import RULES

LATEX_TABLES = (
    *(f"{kind}_{rule}" for kind in ("partners", "moments") for rule in RULES),
    "covariances",
    "differences",
)
THEORY_TABLES = (
    "partners", "rewards", "advantages", "thresholds", "defection", "characteristics", "limits",
    "first_rise", "stationary", "slip_samples", "slip_effect", "lemmas", "calibration", "erosion",
)  # fmt: skip
APPENDIX_FIGURES = (
    "collapse", "moments", "distances", "onset", "partners", "rewards", "characteristics",
    "stationary",
)  # fmt: skip
