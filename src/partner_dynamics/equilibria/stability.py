"""The equation itself at an equilibrium: how still it stands there, and how a perturbation grows."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import eigvals

from partner_dynamics.equilibria.self_consistency import SelfConsistency, pace
from partner_dynamics.errors import AccuracyError
from partner_dynamics.notation import Array

MAX_DIRECTIONS = 5000  # whose eigenvalues take about a minute
_PERTURBATION = 1e-6
_EMPTY = 1e-6  # the mass of a tail


class Stability(NamedTuple):
    growth: float  # the largest real part of an eigenvalue
    rising: int  # the eigenvalues whose real part is positive
    invasion: dict[int, float]  # the growth of each group that is absent, by its place

    @property
    def invaders(self) -> list[int]:
        return [place for place, rate in self.invasion.items() if rate > 0]


class Linearisation:
    """Each direction moves mass from the heaviest point of a group to another, or the logarithm of
    the largest share to another. Groups that are absent grow on their own, by their births."""

    def __init__(self, problem: SelfConsistency, root: Array) -> None:
        self._space, self._state = problem.space, problem.state(root)
        model, births = problem.space.model, problem.space.births
        self._invasion = problem.invasion_rates(root) if model.shares_change else np.empty(0)
        self._absent = [
            place for place in range(len(model.members)) if place not in problem.present
        ]
        self._logarithms = births.points_of[-1].stop + np.array(problem.present)
        blocks = [self._logarithms] if model.shares_change else []
        for place in problem.present:
            points = np.arange(len(self._state))[births.points_of[place]]
            grid = points[: problem.space.nodes[place]]
            blocks.append(points if model.turnover else grid[_is_inhabited(self._state[grid])])
        pivots = [(own, own[self._state[own].argmax()]) for own in blocks if len(own)]
        self.directions = [(i, pivot) for own, pivot in pivots for i in own if i != pivot]
        mass = births.densities(self._state)
        features = births.features(mass, problem.space.bases)
        transitions, _ = problem.space.equation.conditions(
            features, births.presence(problem.shares(root))
        )
        self._hopping = float(-transitions[1] @ mass)  # the mean rate

    def is_equilibrium(self) -> bool:
        """By the rate that the solver over time uses, which shares no step with the search."""
        change = self._rate(self._state)
        moved = np.append(change[: self._space.births.points_of[-1].stop], change[self._logarithms])
        return bool(np.abs(moved).max() <= 1e-6 * self._space.model.turnover + 1e-8 * self._hopping)

    def stability(self, index: int) -> Stability:
        """Where rounding hides the sign of an eigenvalue, the root's `index` tells it."""
        if len(self.directions) > MAX_DIRECTIONS:
            raise AccuracyError(f"its stability needs {len(self.directions):,} cells, too many")
        model = self._space.model
        noise = 1e-5 * pace(model) + 1e-9 * self._hopping
        within = np.sort(eigvals(self._jacobian()).real) if self.directions else np.empty(0)
        if len(hidden := np.flatnonzero(np.abs(within) <= noise)):
            within[hidden] = -noise
            within[hidden[-1]] *= index * (-1) ** np.sum(within > 0)
        invasion = np.where(np.abs(self._invasion) > noise, self._invasion, 0)
        rates = (np.append(within, invasion) + 0.0).tolist()
        return Stability(
            growth=max(rates, default=-model.turnover),  # any other agent would just die out
            rising=sum(rate > 0 for rate in rates),
            invasion=dict(zip(self._absent, invasion.tolist(), strict=False)),
        )

    def _jacobian(self) -> Array:
        usual, moved = self._rate(self._state), [i for i, _ in self.directions]
        columns = []
        for i, pivot in self.directions:
            perturbed = self._state.copy()
            perturbed[[i, pivot]] += _PERTURBATION, -_PERTURBATION
            change = (self._rate(perturbed) - usual) / _PERTURBATION
            change[self._logarithms] -= change[self._logarithms].mean()  # only their ratios count
            columns.append(change[moved])
        return np.column_stack(columns)

    def _rate(self, state: Array) -> Array:
        return self._space.equation.rate(state)


def _is_inhabited(mass: Array) -> np.ndarray:
    """Without turnover, an agent that is put far out takes as long as you like to come back."""
    return (np.cumsum(mass) > _EMPTY) & (np.cumsum(mass[::-1])[::-1] > _EMPTY)
