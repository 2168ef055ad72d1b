"""An equilibrium as a fixed point: a population that is stationary in the conditions it creates.

Given the groups' features (see `discretisation`) and shares, each group's equation is linear:
∂ρ/∂t = A·ρ − λ·ρ, where A holds the transition rates of learning and the births, and λ is the
group's birth rate. Its only stationary density is the leading eigenvector of A. So we solve for the
few features that these densities reproduce, and for the shares at which λ equals the turnover r in
every group that is present. Unlike a run through time, this also finds unstable equilibria.
"""

from collections.abc import Sequence

import numpy as np
from scipy import optimize
from scipy.linalg import eigvalsh_tridiagonal, solve_banded

from partner_dynamics.equilibria.discretisation import Discretisation
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, slices

RESIDUAL = 1e-8
_LEAST_GAP = 1e-12  # the least distance of a shift from an eigenvalue, relative to the matrix


class SelfConsistency:
    """The fixed-point problem in which only the groups in `present` have a share.

    The unknowns are the features of each group that has more than one point, followed, if shares
    evolve, by the logarithms of the present groups' shares.
    """

    def __init__(self, space: Discretisation, present: Sequence[int]) -> None:
        self.space, self.present, births = space, list(present), space.births
        self._initial_features = births.features(births.start, space.bases)
        self._varied = [group for group, basis in enumerate(space.bases) if len(basis) > 1]
        sizes = [len(self._initial_features[group]) for group in self._varied]
        *self._features_of, self._shares_of = slices(
            [*sizes, len(present) * space.model.shares_change]
        )
        self.size = self._shares_of.stop  # the number of unknowns

    def unknowns(self, features: Sequence[Array], shares: Array) -> Array:
        present = shares[self.present].clip(1e-12)
        logarithms = np.log(present / present.sum()) if self.space.model.shares_change else []
        return np.concatenate([*(features[group] for group in self._varied), logarithms])

    def solve(self, seed: Array) -> Array | None:
        """Returns the root that Powell's hybrid method reaches from a seed, or None."""
        if not len(seed):
            return seed
        # The method scales its steps by the size of the unknowns, so they are shifted to 1.
        options = {
            "xtol": 1e-13,
            "factor": 0.3,
            "eps": (difference_step(self.space.model) / 7) ** 2,  # as a rule, SciPy's default
            "maxfev": min(40 + 12 * len(seed), 300 + 3 * len(seed)),
        }
        with np.errstate(all="ignore"):
            result = optimize.root(
                lambda u: self.residual(seed + u - 1), np.ones_like(seed), options=options
            )
        return seed + result.x - 1 if np.abs(result.fun).max() < RESIDUAL else None

    def residual(self, unknowns: Array) -> Array:
        """Returns the error in the features, then asinh((λ − r) / pace) − ln Σ shares by group."""
        try:
            mass, births = self._stationary_masses(unknowns)
        except (ValueError, np.linalg.LinAlgError):  # far from any root, values may not be finite
            return np.full(len(unknowns), 1e3)
        space, residual = self.space, np.empty(len(unknowns))
        for group, part in zip(self._varied, self._features_of, strict=True):
            residual[part] = (
                mass[space.births.points_of[group]] @ space.bases[group] - unknowns[part]
            )
        # Equal birth rates can only be r, so these residuals also make the shares sum to 1.
        if space.model.shares_change:
            excess = np.arcsinh(
                (births[self.present] - space.model.turnover) / selection_rate(space.model)
            )
            residual[self._shares_of] = excess - np.logaddexp.reduce(unknowns[self._shares_of])
        return residual

    def index(self, root: Array) -> int:
        """Returns the index of a root, or 0 if the residual's Jacobian is singular there.

        The index is (−1)^k, with k the number of unstable directions among the groups present.
        """
        if not len(root):
            return 1
        step = difference_step(self.space.model)
        jacobian = self._jacobian(root, step)
        if np.linalg.svd(jacobian, compute_uv=False)[-1] < 10 * step:
            return 0
        return int(np.linalg.slogdet(-jacobian).sign)

    def polished(self, root: Array) -> Array:
        """Returns a nearly singular root after further Newton steps, with central differences.

        At a bifurcation the residual is so flat that `solve` stops anywhere near the root. Without
        these steps, one root would be counted as several.
        """
        step, polished = 100 * difference_step(self.space.model), root
        if not len(root) or np.linalg.svd(self._jacobian(root, step), compute_uv=False)[-1] > 1e-3:
            return root
        for _ in range(20):
            jacobian = (self._jacobian(polished, step) + self._jacobian(polished, -step)) / 2
            change = np.linalg.lstsq(jacobian, self.residual(polished))[0]
            if not 1e-7 < np.abs(change).max() < 0.01:  # it has converged, or is on a continuum
                break
            polished = polished - change
        return polished if np.abs(self.residual(polished)).max() < RESIDUAL else root

    def _jacobian(self, unknowns: Array, step: float) -> Array:
        return np.atleast_2d(optimize.approx_fprime(unknowns, self.residual, step))

    def state(self, unknowns: Array) -> Array:
        """Returns the state of the mean-field equation: the masses, then the log shares."""
        with np.errstate(divide="ignore"):
            return np.append(self._stationary_masses(unknowns)[0], np.log(self.shares(unknowns)))

    def invasion_rates(self, unknowns: Array) -> Array:
        """Returns the growth rate λ − r that each absent group would have as a rare invader."""
        return (
            np.delete(self._stationary_masses(unknowns)[1], self.present)
            - self.space.model.turnover
        )

    def shares(self, unknowns: Array) -> Array:
        if not self.space.model.shares_change:
            return np.array(self.space.model.shares)
        logarithms, shares = unknowns[self._shares_of], np.zeros(len(self._initial_features))
        shares[self.present] = np.exp((logarithms - logarithms.max()).clip(-300))
        return shares / shares.sum()

    def _stationary_masses(self, unknowns: Array) -> tuple[Array, Array]:
        """Returns each point's stationary mass under these unknowns, and each group's λ."""
        space, births, shares = self.space, self.space.births, self.shares(unknowns)
        features = list(self._initial_features)
        for group, part in zip(self._varied, self._features_of, strict=True):
            features[group] = unknowns[part] + (1 - unknowns[part].sum()) / len(features[group])
        transitions, rewards = space.equation.transitions_and_payoffs(
            features, births.floored_shares(shares)
        )
        payoffs = np.concatenate(list(map(np.matmul, space.bases, rewards)))
        mean = shares @ list(map(np.dot, features, rewards))
        offspring, reinitialised = births.birth_rates(payoffs, mean, shares)
        mass = births.start[: len(offspring)].copy()
        for group in self._varied:
            points = births.points_of[group]
            if space.model.turnover:
                mass[points] = _leading_eigenvector(
                    transitions[:, points], offspring[points], reinitialised[points], mass[points]
                )
            elif nodes := space.nodes[group]:  # points off the grid never move, and keep their mass
                grid = slice(points.start, points.start + nodes)
                mass[grid] = mass[grid].sum() * _detailed_balance_density(transitions[:, grid])
        return mass, births.totals((offspring + reinitialised) * mass)


def selection_rate(model: ModelSpec) -> float:
    """Returns the rough rate at which shares can change.

    Selection acts on ratios of fitness, so a constant that is added to the payoffs slows it down.
    """
    least, most = model.fitness(min(model.rewards)), model.fitness(max(model.rewards))
    advantage = min((most - least) / most, 1) if most > 0 else 0
    return model.turnover * (max(advantage, model.mutation) or 1)


def difference_step(model: ModelSpec) -> float:
    """Returns the step for finite differences of the residual, which weak selection makes noisy."""
    weakness = model.turnover / selection_rate(model) if model.shares_change else 1
    return max(1e-7, 3e-8 * weakness**0.5)


def _detailed_balance_density(transitions: Array) -> Array:
    """Returns the density in detailed balance: ρ[i]·up[i] = ρ[i + 1]·down[i + 1].

    `transitions` has shape (3, points): the rates down, the diagonal, and the rates up.
    """
    down, _, up = np.log(transitions.clip(1e-300))
    logarithms = np.append(0, np.cumsum(up[:-1] - down[1:]))
    mass = np.exp(logarithms - logarithms.max())
    return mass / mass.sum()


def _leading_eigenvector(
    transitions: Array, offspring: Array, reinitialised: Array, newcomer_initial: Array
) -> Array:
    """Returns the positive eigenvector of T + ρ₀·fᵀ, normalised to sum to 1.

    T = transitions + diag(offspring) is tridiagonal, ρ₀ is `newcomer_initial`, and f is the rate
    `reinitialised`. The eigenvector is ρ = (λ − T)⁻¹·ρ₀, for the λ above T's eigenvalues at which
    f·ρ = 1. `transitions` has shape (3, points), and the other arrays have shape (points,).
    """
    # Rounding can make a rate slightly negative.
    down, diagonal, up = transitions[0].clip(0), transitions[1] + offspring, transitions[2].clip(0)

    def resolvent(shift: float, gap: float, vector: Array) -> Array:
        bands = np.array([-down, shift - diagonal + gap, -up])
        return solve_banded((1, 1), bands, vector).clip(0)

    if not offspring.any() and np.ptp(reinitialised) == 0 and reinitialised[0]:
        mass = resolvent(0, reinitialised[0], newcomer_initial)
        return mass / mass.sum()
    last = (len(offspring) - 1,) * 2
    (top,) = eigvalsh_tridiagonal(diagonal, np.sqrt(down[1:] * up[:-1]), "i", last)
    most = (offspring + reinitialised).max()
    least_gap = _LEAST_GAP * (np.abs(transitions[1]).max() + most or 1)
    mass = resolvent(top, least_gap, newcomer_initial)
    if reinitialised @ mass > 1:
        logarithm = optimize.brentq(
            lambda u: np.log(reinitialised @ resolvent(top, np.exp(u), newcomer_initial) + 1e-300),
            *np.log([least_gap, 2 * most]),
            xtol=1e-14,
        )
        mass = resolvent(top, np.exp(logarithm), newcomer_initial)
    else:  # Offspring outgrow the reinitialised newcomers, and gather in T's leading eigenvector.
        eigenvector = np.ones(len(mass))
        for _ in range(2):
            eigenvector = least_gap * resolvent(top, least_gap, eigenvector)
        mass = (reinitialised @ eigenvector) * mass + (1 - reinitialised @ mass) * eigenvector
    return mass / mass.sum()
