"""A population apart from any grid, by which roots pass between grids and between models."""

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
    """Each group's share and distribution, and its behaviour where that does not tell it."""

    shares: Array
    parts: list[Distribution]
    behaviours: list[Values]
    face: tuple[int, ...]  # the groups that are present; all of them, unless one can stay out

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
        """By the mean, and among equal ones by the earlier groups' shares."""
        return round(self.mean, 7), *(-self.shares).round(7)


def distance(one: PopulationState, other: PopulationState) -> float:
    """The mass that would have to change groups, plus the W1 within them."""
    common = np.minimum(one.shares, other.shares)
    within = zip(common, one.parts, other.parts, strict=True)
    return float(
        1 - common.sum() + sum(share * a.wasserstein(b) for share, a, b in within if share)
    )


def mix_at(problem: SelfConsistency, root: Array) -> PopulationState:
    return PopulationState.of(problem.space, problem.state(root))


def seed_of(problem: SelfConsistency, mix: PopulationState) -> Array:
    return problem.unknowns(
        [problem.space.features(*own) for own in enumerate(mix.parts)], mix.shares
    )


def finer_root(problem: SelfConsistency, root: Array) -> tuple[SelfConsistency, Array]:
    finer = SelfConsistency(problem.space.finer(problem.state(root)), problem.present)
    if (found := finer.solve(seed_of(finer, mix_at(problem, root)))) is None:
        raise AccuracyError("a finer grid has none there")
    return finer, found
