"""An equilibrium as a population that makes the very conditions under which it is at rest.

Given the groups' features and shares, each group's equation is linear: ∂ρ/∂t = A·ρ − λ·ρ, where A
has the hops of learning and the births, and λ is the rate of births. Its one density at rest is the
leading eigenvector of A. So the search is for the few features that this gives back, and for the
shares at which every group that is present has λ = r. That finds unstable equilibria as well.
"""

from collections.abc import Sequence

import numpy as np
from scipy import optimize
from scipy.linalg import eigvalsh_tridiagonal, solve_banded

from partner_dynamics.equilibria.discretisation import Discretisation
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, slices

RESIDUAL = 1e-8
_LEAST_GAP = 1e-12  # between an eigenvalue and a shift beside it, over the size of the matrix


class SelfConsistency:
    """Among the groups that are `present`. The unknowns are the features of those with more than
    one point, and then, if shares change, the logarithms of the present ones."""

    def __init__(self, space: Discretisation, present: Sequence[int]) -> None:
        self.space, self.present, births = space, list(present), space.births
        self._usual = births.features(births.start, space.bases)
        self._varied = [place for place, basis in enumerate(space.bases) if len(basis) > 1]
        sizes = [len(self._usual[place]) for place in self._varied]
        *self._features_of, self._shares_of = slices(
            [*sizes, len(present) * space.model.shares_change]
        )

    def unknowns(self, features: Sequence[Array], shares: Array) -> Array:
        own = shares[self.present].clip(1e-12)
        logarithms = np.log(own / own.sum()) if self.space.model.shares_change else []
        return np.concatenate([*(features[place] for place in self._varied), logarithms])

    def solve(self, seed: Array) -> Array | None:
        """The root that Powell's hybrid method reaches from a seed, if any."""
        if not len(seed):
            return seed
        # Its steps and differences go by the size of the unknowns, which is made 1.
        options = {
            "xtol": 1e-13,
            "factor": 0.3,
            "maxfev": min(40 + 12 * len(seed), 300 + 3 * len(seed)),
        }
        with np.errstate(all="ignore"):
            found = optimize.root(
                lambda u: self.residual(seed + u - 1), np.ones_like(seed), options=options
            )
        return seed + found.x - 1 if np.abs(found.fun).max() < RESIDUAL else None

    def residual(self, unknowns: Array) -> Array:
        try:
            mass, births = self._respond(unknowns)
        except (ValueError, np.linalg.LinAlgError):  # so far off that nothing is finite
            return np.full(len(unknowns), 1e3)
        space, residual = self.space, np.empty(len(unknowns))
        for place, own in zip(self._varied, self._features_of, strict=True):
            residual[own] = mass[space.births.points_of[place]] @ space.bases[place] - unknowns[own]
        if space.model.shares_change:  # equal rates of birth are r, and the shares sum to 1
            excess = np.arcsinh((births[self.present] - space.model.turnover) / pace(space.model))
            residual[self._shares_of] = excess - np.logaddexp.reduce(unknowns[self._shares_of])
        return residual

    def index(self, root: Array) -> int:
        """1 or −1, as an even or an odd number of perturbations among the groups that are present grow.
        It is 0 if there is a direction in which the residual does not change."""
        if not len(root):
            return 1
        jacobian = np.atleast_2d(optimize.approx_fprime(root, self.residual, 1e-7))
        if np.linalg.svd(jacobian, compute_uv=False)[-1] < 1e-6:
            return 0
        return int(np.linalg.slogdet(-jacobian).sign)

    def state(self, unknowns: Array) -> Array:
        """The equation's unknowns."""
        with np.errstate(divide="ignore"):
            return np.append(self._respond(unknowns)[0], np.log(self.shares(unknowns)))

    def invasion_rates(self, unknowns: Array) -> Array:
        """How fast each group that is absent would grow, if it were rare."""
        return np.delete(self._respond(unknowns)[1], self.present) - self.space.model.turnover

    def shares(self, unknowns: Array) -> Array:
        if not self.space.model.shares_change:
            return np.array(self.space.model.shares)
        logarithms, shares = unknowns[self._shares_of], np.zeros(len(self._usual))
        shares[self.present] = np.exp((logarithms - logarithms.max()).clip(-300))
        return shares / shares.sum()

    def _respond(self, unknowns: Array) -> tuple[Array, Array]:
        """Each point's mass in the density that is at rest under these conditions, and each
        group's rate of births."""
        space, births, shares = self.space, self.space.births, self.shares(unknowns)
        features = list(self._usual)
        for place, own in zip(self._varied, self._features_of, strict=True):
            features[place] = unknowns[own] + (1 - unknowns[own].sum()) / len(features[place])
        transitions, rewards = space.equation.conditions(features, births.presence(shares))
        payoffs = np.concatenate(list(map(np.matmul, space.bases, rewards)))
        mean = shares @ list(map(np.dot, features, rewards))
        heirs, fresh = births.terms(payoffs, mean, shares)
        mass = births.start[: len(heirs)].copy()
        for place in self._varied:
            own = births.points_of[place]
            if space.model.turnover:
                mass[own] = _leading(transitions[:, own], heirs[own], fresh[own], mass[own])
            elif nodes := space.nodes[place]:  # its other agents keep their mass
                grid = slice(own.start, own.start + nodes)
                mass[grid] = mass[grid].sum() * _balanced(transitions[:, grid])
        return mass, births.totals((heirs + fresh) * mass)


def pace(model: ModelSpec) -> float:
    """Roughly, the rate at which shares can change."""
    return model.turnover * (max(model.intensity or 0, model.mutation) or 1)


def _balanced(transitions: Array) -> Array:
    """The density in which as much mass hops up from each node as comes down to it."""
    down, _, up = np.log(transitions.clip(1e-300))
    logarithms = np.append(0, np.cumsum(up[:-1] - down[1:]))
    mass = np.exp(logarithms - logarithms.max())
    return mass / mass.sum()


def _leading(transitions: Array, heirs: Array, fresh: Array, newcomer_initial: Array) -> Array:
    """The positive eigenvector of T + afresh·freshᵀ, where T = hops + diag(heirs) is tridiagonal.

    It is (λ − T)⁻¹·afresh, for the λ above T's eigenvalues at which `fresh` times that is 1.
    """
    down, diagonal, up = (
        transitions[0].clip(0),
        transitions[1] + heirs,
        transitions[2].clip(0),
    )  # against rounding

    def resolvent(shift: float, gap: float, vector: Array) -> Array:
        bands = np.array([-down, shift - diagonal + gap, -up])
        return solve_banded((1, 1), bands, vector).clip(0)

    if not heirs.any() and np.ptp(fresh) == 0 and fresh[0]:
        mass = resolvent(0, fresh[0], newcomer_initial)
        return mass / mass.sum()
    last = (len(heirs) - 1,) * 2
    (top,) = eigvalsh_tridiagonal(diagonal, np.sqrt(down[1:] * up[:-1]), "i", last)
    most = (heirs + fresh).max()
    least_gap = _LEAST_GAP * (np.abs(transitions[1]).max() + most or 1)
    mass = resolvent(top, least_gap, newcomer_initial)
    if fresh @ mass > 1:
        logarithm = optimize.brentq(
            lambda u: np.log(fresh @ resolvent(top, np.exp(u), newcomer_initial) + 1e-300),
            *np.log([least_gap, 2 * most]),
            xtol=1e-14,
        )
        mass = resolvent(top, np.exp(logarithm), newcomer_initial)
    else:  # Heirs outbreed all who start afresh, and gather in T's own leading eigenvector.
        heap = np.ones(len(mass))
        for _ in range(2):
            heap = least_gap * resolvent(top, least_gap, heap)
        mass = (fresh @ heap) * mass + (1 - fresh @ mass) * heap
    return mass / mass.sum()
