"""Turnover and selection in an infinite population, to first order in the turnover r.

A group has the share s and the density ρ, and ρ₀ is the initial distribution of its newcomers. Let
f be the expected fitness, F its mean in the group, f̄ its mean in the population, h the
inheritance, μ the mutation probability and n the number of groups. Then

    births = r·[(1 − μ)·(h·f·ρ + (1 − h)·F·ρ₀)/f̄ + μ·ρ₀/(n·s)],
    ∂ρ/∂t = births − ρ·∫births,        d(ln s)/dt = ∫births − r.

Without selection, births = r·ρ₀. This is the equation of the mass s·ρ, written so that a group
keeps its relative precision however rare it becomes.
"""

from collections.abc import Sequence

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, slices

_NO_FITNESS = 1e-13  # a smaller mean fitness is rounding error, and all are then equally fit
# A share of 0 has no logarithm, so under mutation an absent group starts at this times μ/n.
_FIRST_MUTANTS = 1e-9
RAREST = 1e-9  # the smallest share with which a group takes part in an episode
_UNRESOLVED = 1e-9  # the cells of an initial distribution widen where they have less mass


class BirthDeath:
    """The terms for births and deaths, on any set of points (grid nodes or particles).

    `initial` and `newcomer_initial` hold each group's ρ at t = 0 and its ρ₀, as masses on its
    points. A `state` has shape (points + groups,): each group's ρ in turn, and then ln s. `payoffs`
    is the mean reward per round, with shape (points,).
    """

    def __init__(
        self, model: ModelSpec, initial: Sequence[Array], newcomer_initial: Sequence[Array]
    ) -> None:
        self._model, self.points_of = model, slices(map(len, initial))
        self._group = np.arange(len(initial)).repeat(list(map(len, initial)))
        self._newcomer_initial, self._count = np.concatenate(newcomer_initial), len(self._group)
        shares, self._mutation = np.array(model.shares), model.mutation / len(initial)
        self._is_invader = (shares == 0) & (self._mutation == 0)  # too rare to affect anyone
        shares[shares == 0] = _FIRST_MUTANTS * self._mutation or 1
        self.start = np.concatenate([*initial, np.log(shares)])

    def shares(self, state: Array) -> Array:
        logarithms = np.where(self._is_invader, -np.inf, state[self._count :])
        shares = np.exp(logarithms - logarithms.max())
        return shares / shares.sum()

    def shares_over_time(self, states: Array) -> Array | None:
        """Returns the shares with shape (groups, times), or None if they cannot change.

        The first of the `states` must be that at t = 0.
        """
        if not self._model.shares_change:
            return None
        least = 1e-300 * ~self._is_invader  # a share of 0 would stay 0 in a later segment
        later = (np.maximum(self.shares(state), least) for state in states[1:])
        return np.column_stack([self._model.shares, *later])

    def densities(self, state: Array) -> Array:
        """Returns each point's mass within its group, clipped at 0 and normalised."""
        mass = state[: self._count].clip(0)
        return mass / self.totals(mass)[self._group]

    def features(self, mass: Array, bases: Sequence[Array]) -> list[Array]:
        """Returns each group's means of the columns of its basis, such as its types' weights."""
        return [mass[points] @ basis for points, basis in zip(self.points_of, bases, strict=True)]

    def floored_shares(self, shares: Array) -> Array:
        """Returns the shares that an episode uses: at least `RAREST`, except 0 for an invader.

        If only one group ever leaves its partners, it makes up the whole pool however rare it is.
        Its share must therefore not round to 0.
        """
        shares = np.where(self._is_invader, 0, shares.clip(RAREST))
        return shares / shares.sum()

    def weights(self, state: Array) -> Array:
        """Returns each point's share of the whole population in an episode, shape (points,)."""
        return self.floored_shares(self.shares(state))[self._group] * self.densities(state)

    def tolerance_scales(self) -> Array:
        """Returns for each unknown the size below which its tolerance is absolute, not relative."""
        mass = np.maximum(self.start[: self._count], self._newcomer_initial)
        return np.append(1e-3 * mass, np.ones(len(self.points_of)))

    def rate(self, state: Array, payoffs: Array) -> Array:
        """Returns the time derivative of the state."""
        mass, (offspring, reinitialised) = state[: self._count], self._births(state, payoffs)
        births = offspring * mass.clip(0) + reinitialised[self._group] * self._newcomer_initial
        total = self.totals(births)
        return np.append(births - mass * total[self._group], total - self._model.turnover)

    def diagonal(self, state: Array, payoffs: Array) -> Array:
        """Returns the diagonal of the Jacobian of `rate`, without the feedback through means."""
        offspring, reinitialised = self._births(state, payoffs)
        total = self.totals(offspring * state[: self._count]) + reinitialised
        return np.append(offspring - total[self._group], -self._mutants(self.shares(state)))

    def birth_rates(self, payoffs: Array, mean: float, shares: Array) -> tuple[Array, Array]:
        """Returns two birth rates per unit of mass at each point, both with shape (points,).

        Offspring who inherit the point's strategy are born at r·(1 − μ)·h·f/f̄, and newcomers drawn
        from ρ₀ at r·[(1 − μ)·(1 − h)·f/f̄ + μ/(n·s)]. `mean` is the population's mean payoff.
        """
        model = self._model
        if not model.has_selection:
            return np.zeros(self._count), np.full(self._count, model.turnover)
        births = np.full(self._count, model.turnover * (1 - model.mutation))
        if model.fitness(mean) > _NO_FITNESS:
            births *= model.fitness(payoffs).clip(0) / model.fitness(mean)
        reinitialised = (1 - model.inheritance) * births + self._mutants(shares)[self._group]
        return model.inheritance * births, reinitialised

    def _births(self, state: Array, payoffs: Array) -> tuple[Array, Array]:
        """Returns the two rates of `birth_rates`, with the second averaged over each group."""
        mass, shares = self.densities(state), self.shares(state)
        offspring, reinitialised = self.birth_rates(
            payoffs, shares @ self.totals(mass * payoffs), shares
        )
        return offspring, self.totals(reinitialised * mass)

    def _mutants(self, shares: Array) -> Array:
        """Returns r·μ/(n·s), the rate at which mutants enter each group relative to its share."""
        if not self._mutation:
            return np.zeros(len(shares))
        return self._model.turnover * self._mutation / shares

    def totals(self, by_point: Array) -> np.ndarray:
        """Sums an array of shape (points,) within each group."""
        return np.bincount(self._group, by_point, len(self.points_of))


def check_tails(initial: Distribution, mass: Array, tolerance: float) -> None:
    """Raises AccuracyError if selection has moved mass into tail cells too wide to resolve it.

    `mass` lies on the cells of `initial`, and has shape (times, cells).
    """
    widths = (initial.right - initial.left) * (initial.mass < _UNRESOLVED)
    if (mass @ widths).max() > 4 * tolerance:
        raise AccuracyError(
            f"selection amplifies strategies that were initially rarer than {_UNRESOLVED:g}, "
            "which no population of agents would contain; give an initial distribution with more "
            "of them, or more `mutation`"
        )
