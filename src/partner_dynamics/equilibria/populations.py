"""A population independent of any grid, which carries roots between grids and between models."""

from dataclasses import dataclass

import numpy as np

from partner_dynamics.analysis.metrics import Values
from partner_dynamics.equilibria.discretisation import Discretisation
from partner_dynamics.equilibria.self_consistency import SelfConsistency
from partner_dynamics.errors import AccuracyError
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.notation import Array


@dataclass(frozen=True, eq=False)
class PopulationState:
    """Each group's share and distribution, and its behaviour if they do not determine it."""

    shares: Array
    parts: list[Distribution]
    behaviours: list[Values]
    face: tuple[int, ...]  # the groups present: all, unless shares evolve without mutation

    @classmethod
    def of(cls, space: Discretisation, state: Array) -> "PopulationState":
        shares, model = space.births.shares(state), space.model
        is_present = (shares > 0) | (not model.shares_change or model.mutation > 0)
        face = tuple(np.flatnonzero(is_present).tolist())
        return cls(shares, space.distributions(state), space.behaviours(state), face)

    @property
    def mean(self) -> float:
        return float(self.shares @ [part.mean for part in self.parts])

    @property
    def rank(self) -> tuple[float, ...]:
        """The sort key: rising mean of x, with ties broken by the earlier groups' larger shares."""
        return round(self.mean, 7), *(-self.shares).round(7)


def distance(one: PopulationState, other: PopulationState) -> float:
    """Returns the mass that must change groups, plus the share-weighted W1 within groups."""
    common = np.minimum(one.shares, other.shares)
    within = zip(common, one.parts, other.parts, strict=True)
    return float(
        1 - common.sum() + sum(share * a.wasserstein(b) for share, a, b in within if share)
    )


def population_at(problem: SelfConsistency, root: Array) -> PopulationState:
    return PopulationState.of(problem.space, problem.state(root))


def seed_of(problem: SelfConsistency, population: PopulationState) -> Array:
    """Returns the unknowns that describe `population`, as an initial guess for the root finder."""
    return problem.unknowns(
        [problem.space.features(*indexed) for indexed in enumerate(population.parts)],
        population.shares,
    )


def finer_root(problem: SelfConsistency, root: Array) -> tuple[SelfConsistency, Array]:
    """Returns the problem on the next finer discretisation, and the corresponding root."""
    finer = SelfConsistency(problem.space.finer(problem.state(root)), problem.present)
    if (refined := finer.solve(seed_of(finer, population_at(problem, root)))) is None:
        raise AccuracyError("it could not be found again on a finer grid")
    return finer, refined
