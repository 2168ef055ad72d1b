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
    """The spectrum at an equilibrium. A real part that cannot be told from 0 is exactly 0."""

    eigenvalues: np.ndarray  # complex, by falling real part; they include the invasion rates
    invasion: dict[int, float]  # the growth rate of each absent group, by its index

    @classmethod
    def of(cls, eigenvalues: np.ndarray, invasion: dict[int, float]) -> "Stability":
        return cls(np.sort_complex(eigenvalues + 0.0)[::-1], invasion)

    @property
    def growth(self) -> float:
        return float(self.eigenvalues[0].real)

    @property
    def angular_frequency(self) -> float:
        return float(abs(self.eigenvalues[0].imag))

    @property
    def is_stable(self) -> bool:
        return self.growth < 0

    @property
    def is_neutral(self) -> bool:
        return self.growth == 0

    @property
    def is_hyperbolic(self) -> bool:
        """Whether no eigenvalue has a real part of 0."""
        return bool(self.eigenvalues.real.all())

    @property
    def unstable(self) -> np.ndarray:
        """The eigenvalues with a positive real part."""
        return self.eigenvalues[self.eigenvalues.real > 0]

    @property
    def invaders(self) -> list[int]:
        return [group for group, rate in self.invasion.items() if rate > 0]

    def at_bifurcation(self) -> "Stability":
        """Returns the spectrum with the real part that is nearest to 0 set to exactly 0."""
        real = self.eigenvalues.real
        # A density's slow modes all have the same bound in place of a value, and are not critical.
        _, kinds, counts = np.unique(real, return_inverse=True, return_counts=True)
        index = (np.abs(real) * np.where(counts[kinds] > 2, 30, 1)).argmin()
        value = self.eigenvalues[index]
        is_critical = (self.eigenvalues == value.conjugate()) & bool(value.imag)  # its pair
        is_critical[index] = True
        critical = np.where(is_critical, 1j * self.eigenvalues.imag, self.eigenvalues)
        return Stability.of(critical, self.invasion)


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
        """Returns the stability. `index` is the root's, from `SelfConsistency.index`."""
        if len(self.directions) > MAX_DIRECTIONS:
            raise AccuracyError(
                f"computing its stability needs {len(self.directions):,} cells, and the limit is "
                f"{MAX_DIRECTIONS:,}"
            )
        model = self._space.model
        noise = 1e-5 * selection_rate(model) + 1e-9 * (self._transition_rate + model.turnover)

        def significant(rates: Array) -> Array:
            return np.where(np.abs(rates) > noise, rates, 0)

        within = eigvals(self._jacobian()) if self.directions else np.empty(0)
        within = significant(within.real) + 1j * significant(within.imag)
        _sign_slowest(within, index, noise)
        invasion = significant(self._invasion)
        rates = np.append(within, invasion)
        return Stability.of(
            # If nothing can vary, any other agent would die out at the rate of turnover.
            rates if len(rates) else np.array([-model.turnover]),
            dict(zip(self._absent, invasion.tolist(), strict=False)),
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


def _sign_slowest(eigenvalues: np.ndarray, index: int, noise: float) -> None:
    """Gives a sign to the real eigenvalues that rounding or a coarse grid hides, in place.

    Under a fixed mean field every perturbation of a density decays, however slowly, so these are
    taken as negative. The feedback through the mean field may change the sign of one. The `index`,
    which is (−1)^k for k unstable directions and 0 at a singular root, shows whether it has.
    """
    if not len(eigenvalues):
        return
    slowest = np.abs(eigenvalues).argmin()
    value, others = eigenvalues[slowest], np.delete(eigenvalues, slowest)
    eigenvalues[eigenvalues == 0] = -noise
    is_next_to_fold = index and abs(value) < 0.05 * np.abs(others).min(initial=np.inf)
    if value == 0 or (is_next_to_fold and not value.imag):
        sign = -index * (-1) ** np.sum(others.real > 0)
        eigenvalues[slowest] = sign * max(abs(value), noise)


def _is_inhabited(mass: Array) -> np.ndarray:
    """Returns a mask of the nodes that are not in the empty tails of a density.

    Without turnover, the tails are not perturbed: from far out, an agent takes any time to return.
    """
    return (np.cumsum(mass) > _EMPTY) & (np.cumsum(mass[::-1])[::-1] > _EMPTY)
