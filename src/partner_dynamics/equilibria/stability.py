"""Checks that a root is stationary under the mean-field equation, and finds its stability."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvals

from partner_dynamics.equilibria.self_consistency import SelfConsistency, selection_rate
from partner_dynamics.errors import AccuracyError
from partner_dynamics.notation import Array

MAX_DIRECTIONS = 5000  # the eigenvalues of a Jacobian of this size take about a minute
_PERTURBATION = 1e-6
_EMPTY = 1e-6  # a tail with less mass than this counts as empty


class Stability(NamedTuple):
    growth: float  # the largest real part of an eigenvalue
    rising: int  # the number of eigenvalues with a positive real part
    invasion: dict[int, float]  # the growth rate of each absent group, by its index

    @property
    def invaders(self) -> list[int]:
        return [group for group, rate in self.invasion.items() if rate > 0]


class Linearisation:
    """The equation linearised at a root, in `directions` that conserve mass.

    A direction (i, pivot) moves mass to the point i from its group's heaviest point, or raises the
    log share i at the expense of the largest. Each absent group adds its invasion rate as an
    eigenvalue.
    """

    def __init__(self, problem: SelfConsistency, root: Array) -> None:
        self._space, self._state = problem.space, problem.state(root)
        model, births = problem.space.model, problem.space.births
        self._invasion = problem.invasion_rates(root) if model.shares_change else np.empty(0)
        self._absent = [
            group for group in range(len(model.members)) if group not in problem.present
        ]
        self._logarithms = births.points_of[-1].stop + np.array(problem.present)
        blocks = [self._logarithms] if model.shares_change else []
        for group in problem.present:
            points = np.arange(len(self._state))[births.points_of[group]]
            grid = points[: problem.space.nodes[group]]
            blocks.append(points if model.turnover else grid[_is_inhabited(self._state[grid])])
        pivots = [(block, block[self._state[block].argmax()]) for block in blocks if len(block)]
        self.directions = [(i, pivot) for block, pivot in pivots for i in block if i != pivot]
        mass = births.densities(self._state)
        features = births.features(mass, problem.space.bases)
        transitions, _ = problem.space.equation.transitions_and_payoffs(
            features, births.floored_shares(problem.shares(root))
        )
        self._transition_rate = float(-transitions[1] @ mass)  # the mean, summed over groups

    def is_equilibrium(self) -> bool:
        """Whether the time-stepping solver's rate is 0 here, a check independent of the search."""
        change = self._rate(self._state)
        moved = np.append(change[: self._space.births.points_of[-1].stop], change[self._logarithms])
        return bool(
            np.abs(moved).max() <= 1e-6 * self._space.model.turnover + 1e-8 * self._transition_rate
        )

    def stability(self, index: int) -> Stability:
        """Returns the stability. If rounding hides an eigenvalue's sign, `index` decides it."""
        if len(self.directions) > MAX_DIRECTIONS:
            raise AccuracyError(
                f"computing its stability needs {len(self.directions):,} cells, and the limit is "
                f"{MAX_DIRECTIONS:,}"
            )
        model = self._space.model
        noise = 1e-5 * selection_rate(model) + 1e-9 * self._transition_rate
        within = np.sort(eigvals(self._jacobian()).real) if self.directions else np.empty(0)
        if len(hidden := np.flatnonzero(np.abs(within) <= noise)):
            within[hidden] = -noise
            within[hidden[-1]] *= index * (-1) ** np.sum(within > 0)
        invasion = np.where(np.abs(self._invasion) > noise, self._invasion, 0)
        rates = (np.append(within, invasion) + 0.0).tolist()
        return Stability(
            # If nothing can vary, any other agent would die out at the rate of turnover.
            growth=max(rates, default=-model.turnover),
            rising=sum(rate > 0 for rate in rates),
            invasion=dict(zip(self._absent, invasion.tolist(), strict=False)),
        )

    def _jacobian(self) -> Array:
        unperturbed, moved = self._rate(self._state), [i for i, _ in self.directions]
        columns = []
        for i, pivot in self.directions:
            perturbed = self._state.copy()
            perturbed[[i, pivot]] += _PERTURBATION, -_PERTURBATION
            change = (self._rate(perturbed) - unperturbed) / _PERTURBATION
            change[self._logarithms] -= change[self._logarithms].mean()  # only share ratios count
            columns.append(change[moved])
        return np.column_stack(columns)

    def _rate(self, state: Array) -> Array:
        return self._space.equation.rate(state)


def _is_inhabited(mass: Array) -> np.ndarray:
    """Returns a mask of the nodes that are not in the empty tails of a density.

    Without turnover, the tails are not perturbed: from far out, an agent takes any time to return.
    """
    return (np.cumsum(mass) > _EMPTY) & (np.cumsum(mass[::-1])[::-1] > _EMPTY)
