"""An equation's result as a start. It is accurate in absolute terms only, and selection multiplies
the error of a rare strategy's mass along with that mass."""

THIN = 1e-3  # of its first density, below which an equation knows a strategy's only roughly
NO_TAILS = (
    "it lacks what selection had made very rare, so a run from it is wrong if selection comes to "
    "favour that; `resume` keeps each group's share, however small"
)


def thins_out(intensity: float | None, mutation: float, inheritance: float) -> bool:
    """Whether selection can make a strategy `THIN`, since so few newcomers start afresh."""
    return bool(intensity) and 1 - (1 - mutation) * inheritance < THIN
