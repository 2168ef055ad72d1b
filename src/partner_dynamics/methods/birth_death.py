"""Turnover and selection in an infinite population, to first order in the turnover r.

A group has the share s and the density ρ, and its newcomers start afresh from ρ₀. With f the
expected fitness, F its mean in the group, f̄ that in the population and n the number of groups,

    births = r·[(1 − μ)·(h·f·ρ + (1 − h)·F·ρ₀)/f̄ + μ·ρ₀/(n·s)],
    ∂ρ/∂t = births − ρ·∫births,        d(ln s)/dt = ∫births − r.

Without selection, births = r·ρ₀. This is the equation of the mass s·ρ, written so that a group
keeps its digits however rare it becomes. The unknowns are each group's ρ in turn, and then ln s.
"""

from collections.abc import Sequence

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, slices

_NO_FITNESS = 1e-13  # a smaller mean is rounding, and all are then equal
_FIRST_MUTANTS = 1e-9  # of those of one lifetime stand in for a share of 0, which has no logarithm
RAREST = 1e-9  # a share, as far as an episode is concerned
_UNRESOLVED = 1e-9  # a start's cells widen where they hold less than this


class BirthDeath:
    """On any points. `starts` and `newcomer_initial` have each group's ρ at t = 0 and its ρ₀, as masses."""

    def __init__(
        self, model: ModelSpec, starts: Sequence[Array], newcomer_initial: Sequence[Array]
    ) -> None:
        self._model, self.points_of = model, slices(map(len, starts))
        self._group = np.arange(len(starts)).repeat(list(map(len, starts)))
        self._newcomer_initial, self._count = np.concatenate(newcomer_initial), len(self._group)
        shares, self._mutation = np.array(model.shares), model.mutation / len(starts)
        self._is_invader = (shares == 0) & (self._mutation == 0)  # too rare to affect anyone
        shares[shares == 0] = _FIRST_MUTANTS * self._mutation or 1
        self.start = np.concatenate([*starts, np.log(shares)])

    def shares(self, state: Array) -> Array:
        logarithms = np.where(self._is_invader, -np.inf, state[self._count :])
        shares = np.exp(logarithms - logarithms.max())
        return shares / shares.sum()

    def shares_over_time(self, states: Array) -> Array | None:
        """At [group, time], if they change. The first state must be the start."""
        if not self._model.shares_change:
            return None
        least = 1e-300 * ~self._is_invader  # a share of 0 would be one for good in a later segment
        later = (np.maximum(self.shares(state), least) for state in states[1:])
        return np.column_stack([self._model.shares, *later])

    def densities(self, state: Array) -> Array:
        """Every point's mass within its group, without the rounding of the time steps."""
        mass = state[: self._count].clip(0)
        return mass / self.totals(mass)[self._group]

    def features(self, mass: Array, bases: Sequence[Array]) -> list[Array]:
        """Each group's means of the columns of its basis, like the weights of its types."""
        return [mass[own] @ basis for own, basis in zip(self.points_of, bases, strict=True)]

    def presence(self, shares: Array) -> Array:
        """The shares in an episode. A group that alone fills the pool does so however rare it is,
        so none is rarer here than rounding allows."""
        shares = np.where(self._is_invader, 0, shares.clip(RAREST))
        return shares / shares.sum()

    def weights(self, state: Array) -> Array:
        """Every point's mass in an episode."""
        return self.presence(self.shares(state))[self._group] * self.densities(state)

    def sizes(self) -> Array:
        """For each unknown, the size below which it need not be known to its own digits."""
        mass = np.maximum(self.start[: self._count], self._newcomer_initial)
        return np.append(1e-3 * mass, np.ones(len(self.points_of)))

    def rate(self, state: Array, payoffs: Array) -> Array:
        """`payoffs` has each point's mean reward per round."""
        mass, (heirs, fresh) = state[: self._count], self._births(state, payoffs)
        births = heirs * mass.clip(0) + fresh[self._group] * self._newcomer_initial
        total = self.totals(births)
        return np.append(births - mass * total[self._group], total - self._model.turnover)

    def diagonal(self, state: Array, payoffs: Array) -> Array:
        """The Jacobian's, but for the feedback through means."""
        heirs, fresh = self._births(state, payoffs)
        total = self.totals(heirs * state[: self._count]) + fresh
        return np.append(heirs - total[self._group], -self._mutants(self.shares(state)))

    def terms(self, payoffs: Array, mean: float, shares: Array) -> tuple[Array, Array]:
        """For each unit of mass at a point, the rate of its heirs, and that of fresh starts in its
        group. `mean` is the population's payoff."""
        model = self._model
        if not model.has_selection:
            return np.zeros(self._count), np.full(self._count, model.turnover)
        births = np.full(self._count, model.turnover * (1 - model.mutation))
        if model.fitness(mean) > _NO_FITNESS:
            births *= model.fitness(payoffs).clip(0) / model.fitness(mean)
        fresh = (1 - model.inheritance) * births + self._mutants(shares)[self._group]
        return model.inheritance * births, fresh

    def _births(self, state: Array, payoffs: Array) -> tuple[Array, Array]:
        """The rate of heirs for each unit of mass at a point, and of fresh starts in each group."""
        mass, shares = self.densities(state), self.shares(state)
        heirs, fresh = self.terms(payoffs, shares @ self.totals(mass * payoffs), shares)
        return heirs, self.totals(fresh * mass)

    def _mutants(self, shares: Array) -> Array:
        """The rate at which they enter each group, over its share."""
        if not self._mutation:
            return np.zeros(len(shares))
        return self._model.turnover * self._mutation / shares

    def totals(self, by_point: Array) -> np.ndarray:
        return np.bincount(self._group, by_point, len(self.points_of))


def check_tails(start: Distribution, mass: Array, tolerance: float) -> None:
    """Refuses where selection has moved the mass of a start's cells, at [time, cell], into ones
    that are too wide to say where."""
    widths = (start.right - start.left) * (start.mass < _UNRESOLVED)
    if (mass @ widths).max() > 4 * tolerance:
        raise AccuracyError(
            f"selection brings forward strategies that were rarer than {_UNRESOLVED:g} at the "
            "start, which no population of agents has; give a start with more of them, or more "
            "`mutation`"
        )
