"""When a solution of the mean-field equations is unreliable as an initial distribution.

Its accuracy is absolute, not relative. If selection later multiplies the mass of a rare strategy,
it multiplies the error of that mass too.
"""

THIN = 1e-3  # below this fraction of its initial value, a computed density is only rough
NO_TAILS = (
    "it lacks what selection had made very rare, so a run from it is wrong if selection comes to "
    "favour that; `resume` keeps each group's share, however small"
)


def thins_out(intensity: float | None, mutation: float, inheritance: float) -> bool:
    """Returns whether so few newcomers are reinitialised that a density can fall below `THIN`."""
    return bool(intensity) and 1 - (1 - mutation) * inheritance < THIN
