"""The search for one model's equilibria, and the checks on what it finds.

The root finder starts from random populations, from between any two roots, and from the end of a
long run. These initial guesses are called seeds. Each root is refined on finer grids until it
converges. No search can prove that it is complete, but two checks can show that it is not: the
equilibria's indices must sum to 1, and a long run should end at one of them.

A face is a subset of the groups, as on the simplex of shares. If shares evolve without mutation, an
absent group stays absent, so each face is searched separately.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from partner_dynamics.equilibria.discretisation import discretise, with_every_group
from partner_dynamics.equilibria.existence import as_searched, why_no_equilibria
from partner_dynamics.equilibria.populations import (
    PopulationState,
    distance,
    finer_root,
    population_at,
    seed_of,
)
from partner_dynamics.equilibria.self_consistency import SelfConsistency, selection_rate
from partner_dynamics.equilibria.stability import Linearisation, Stability
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.refinement import TOLERANCE, change_between
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

SEEDS = 24  # random seeds per face; fewer among many groups, and more if the index sum is wrong
SAME = 1e-4  # two populations within this distance count as the same
NEAR = 0.01  # a run within this distance of an equilibrium has reached it
_QUICK_DIRECTIONS = 400  # if the Jacobian has more rows, stability is taken from a coarser grid
_MISSING = (
    "at least one equilibrium is missing, since those found violate the index theorem (their "
    "fixed-point indices must sum to 1); runs from other initial distributions may reveal it"
)


@dataclass(frozen=True, eq=False)
class Equilibrium:
    population: PopulationState
    stability: Stability
    is_singular: bool
    coarse: PopulationState  # the root on the search's grid, used to recognise it when found again
    level: int  # of the grid on which it has converged

    @property
    def is_stable(self) -> bool:
        return self.stability.is_stable


@dataclass
class SearchResult:
    """The equilibria, sorted by their mean of x, and warnings about what remains uncertain."""

    equilibria: list[Equilibrium] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    refusal: str = ""  # why the model has no isolated equilibria, if so


@lru_cache(maxsize=64)
def search(model: ModelSpec) -> SearchResult:
    """Returns the equilibria of a model."""
    if reason := why_no_equilibria(model):
        return SearchResult(refusal=reason)
    finder = Search(as_searched(model))
    finder.scatter(SEEDS)
    finder.run_long()
    if not finder.is_count_consistent():
        finder.scatter(5 * SEEDS)
    return finder.found()


def with_another(model: ModelSpec, result: SearchResult, seed: PopulationState) -> SearchResult:
    """Returns a search's result with the equilibrium near `seed`, if that is hyperbolic."""
    finder = Search(as_searched(model), result.equilibria)
    finder.follow([seed])
    if not all(new.stability.is_hyperbolic for new in finder.equilibria[len(result.equilibria) :]):
        return result
    notes = [note for note in result.notes if note != _MISSING or not finder.is_count_consistent()]
    return SearchResult(sorted(finder.equilibria, key=lambda each: each.population.rank), notes)


def faces_of(model: ModelSpec) -> list[tuple[int, ...]]:
    """Returns the faces on which equilibria can lie, with the one of all groups last."""
    groups = range(len(model.members))
    sizes = groups if model.shares_change and not model.mutation else [len(groups) - 1]
    return [face for size in sizes for face in itertools.combinations(groups, size + 1)]


class Search:
    def __init__(self, model: ModelSpec, known: Sequence[Equilibrium] = ()) -> None:
        self._model, self._space = model, discretise(with_every_group(model))
        self._rng, self._notes = np.random.default_rng(0), list[str]()
        self._problems = {face: SelfConsistency(self._space, face) for face in faces_of(model)}
        self._roots: dict[tuple[int, ...], list[Array]] = {face: [] for face in self._problems}
        self._singular = dict.fromkeys(self._problems, 0)  # how many roots are singular, per face
        self.equilibria = list(known)
        # The roots at which a long run can end, on the coarse grid that the run also uses.
        self._ends: list[PopulationState] = []

    def follow(self, hints: Iterable[PopulationState]) -> None:
        """Solves from each of these populations that has the model's number of groups."""
        for hint in hints:
            if len(hint.shares) == len(self._model.members):
                face = hint.face if hint.face in self._problems else max(self._problems, key=len)
                self._try(face, seed_of(self._problems[face], hint))

    def scatter(self, count: int) -> None:
        """Solves from random seeds, and then from between the roots, where saddles lie."""
        for face, problem in self._problems.items():
            size = len(self._random_seed(problem, face)) - self._model.shares_change
            costliness = max(1 + size // 20, 3 if len(self._problems) > 15 else 1)
            tries = max(count // costliness, 1) if size else 1
            for common in [*[face] * tries, *self._few_groups(tries)]:
                self._try(face, self._random_seed(problem, common))
            for one, other in itertools.combinations(self._roots[face][:8], 2):
                for part in (0.5, 0.2, 0.8):
                    self._try(face, one + part * (other - one))

    def _few_groups(self, count: int) -> list[Sequence[int]]:
        """Returns random faces of one or two groups, near which mutation leaves equilibria."""
        groups = range(len(self._model.groups) if self._model.mutation else 0)
        alone, pairs = ([*itertools.combinations(groups, size)] for size in (1, 2))
        shuffled = (
            self._rng.permutation(faces)[:count].tolist() for faces in (2 * alone, 3 * pairs)
        )
        return [*itertools.chain(*shuffled)]

    def _random_seed(self, problem: SelfConsistency, common: Sequence[int]) -> Array:
        """Returns the unknowns of a random population.

        Each group mixes its two extreme strategies and two random ones. Groups that are not in
        `common` are as rare as mutants.
        """
        features = []
        for x, basis in zip(self._space.strategies, self._space.bases, strict=True):
            chosen = np.abs(x[:, None] - [0, 1, *self._rng.random(2)]).argmin(0)
            features.append(self._rng.dirichlet([0.3, 0.3, 1, 1]) @ basis[chosen])
        shares = np.full(len(features), self._model.mutation / len(features))
        shares[list(common)] += self._rng.dirichlet([self._rng.choice([0.3, 1, 3])] * len(common))
        return problem.unknowns(features, shares)

    def _try(self, face: tuple[int, ...], seed: Array) -> None:
        """Solves from one seed. A new root is refined, checked and added to the equilibria."""
        problem = self._problems[face]
        if self._has_continuum(face) or (root := problem.solve(seed)) is None:
            return
        if self._is_known(face, root) or self._is_known(face, root := problem.polished(root)):
            return
        if not (index := problem.index(root)):
            if len(self._problems) > 1 and problem.shares(root)[list(face)].min() < 1e-3:
                return  # the solver is converging to a root on a smaller face
            self._singular[face] += 1
        self._roots[face].append(root)
        # A root that one of the run's groups can invade is no end, though a cycle may linger there.
        invaders = np.delete(self._model.shares, face)[problem.invasion_rates(root) > 0]
        try:
            coarse = population_at(problem, root)
        except AccuracyError as error:
            self._notes.append(f"a possible equilibrium is left out, since {error}")
            return
        if not invaders.any():
            self._ends.append(coarse)
        if any(distance(coarse, known.coarse) < SAME for known in self.equilibria):
            return
        try:
            equilibrium = _checked(problem, root, index)
        except AccuracyError as error:
            near = f"near a mean of {coarse.mean:.2g}"
            self._notes.append(f"a possible equilibrium {near} is left out, since {error}")
            return
        if all(
            distance(equilibrium.population, known.population) > SAME for known in self.equilibria
        ):
            self.equilibria.append(equilibrium)

    def _is_known(self, face: tuple[int, ...], root: Array) -> bool:
        return any(_gap(self._problems[face], root, known) < SAME for known in self._roots[face])

    def is_count_consistent(self) -> bool:
        """Whether the equilibria found satisfy the index theorem.

        Over those that no group can invade, Σ (−1)^k must be 1, with k the number of unstable
        directions. The test is skipped if a root is singular, or has an eigenvalue with a real part
        of 0.
        """
        stabilities = [equilibrium.stability for equilibrium in self.equilibria]
        if any(self._singular.values()) or not all(each.is_hyperbolic for each in stabilities):
            return True
        return sum((-1) ** len(each.unstable) for each in stabilities if not each.invaders) == 1

    def run_long(self) -> None:
        """Solves from the end of a long run, and warns if even a far longer one does not settle."""
        if self._continua():
            return
        model, decays = self._model, [-known.stability.growth for known in self.equilibria]
        typical_rate = (
            selection_rate(model)
            or max(member.learning.step or 0 for member in model.members) / 100
        )
        slowest = min((rate for rate in decays if rate > 0), default=typical_rate / 10)
        space, horizon = discretise(model), 20 / max(slowest, typical_rate / 50)
        for end in (horizon, max(10 * horizon, 2000 / typical_rate)):
            try:
                states = space.run(np.append(0, np.linspace(end / 2, end, 12)))[1:]
                late = [PopulationState.of(space, state) for state in states]
            except AccuracyError as error:
                self._notes.append(f"no long run could check for missed equilibria, since {error}")
                return
            self.follow(late[-1:])
            if any(
                all(distance(root, population) < NEAR for population in late) for root in self._ends
            ):
                return
        self._notes.append(
            "from the model's initial distribution, the equation has reached none of the "
            f"equilibria found by t = {end:.2g}: it may be on a cycle, or converge very slowly; "
            "run the model to see which"
        )

    def _has_continuum(self, face: tuple[int, ...]) -> bool:
        """Whether a face has so many singular roots that they must form a line or a surface."""
        return self._singular[face] > 2

    def _continua(self) -> list[tuple[int, ...]]:
        """Returns the faces that have a continuum of equilibria, the smallest first."""
        return [face for face in self._problems if self._has_continuum(face)]

    def found(self) -> SearchResult:
        """Returns the isolated equilibria found so far, with the warnings about them."""
        notes = list(dict.fromkeys(self._notes))
        kept = [each for each in self.equilibria if not self._is_on_continuum(each)]
        if continua := self._continua():
            names = [" and ".join(repr(self._model.names[g]) for g in face) for face in continua]
            others = f", as are mixtures of {'; of '.join(names[1:4])}" if names[1:] else ""
            warning = (
                f"a whole line of mixtures of {names[0]} is stationary{others}"
                f"{' and more' * bool(names[4:])}. Those equilibria are not isolated and are left "
                "out, although a run may end at one of them; give a small `mutation` to get "
                "isolated ones"
            )
            if not kept:
                return SearchResult(refusal=warning)
            notes = [warning]
        elif not self.is_count_consistent():
            notes.append(_MISSING)
        if any(each.stability.is_neutral for each in kept):
            notes.append(
                "an equilibrium is `neutral`, so its stability is undecided: to first order, some "
                "small perturbation (such as a rare invader) neither grows nor decays; to decide, "
                "run the model from a population near that equilibrium"
            )
        return SearchResult(sorted(kept, key=lambda each: each.population.rank), notes)

    def _is_on_continuum(self, equilibrium: Equilibrium) -> bool:
        """Whether an equilibrium lies within a continuum of equilibria, or at one of its ends.

        An end lies on a smaller face, where the continuum's other groups have an invasion rate of
        0.
        """
        present = set(equilibrium.population.face)
        faces = [set(face) for face in self._continua()]
        neutral = {group for group, rate in equilibrium.stability.invasion.items() if rate == 0}
        is_end = any(present < face <= present | neutral for face in faces)
        return is_end or (equilibrium.is_singular and present in faces)


def _gap(problem: SelfConsistency, one: Array, other: Array) -> float:
    """Returns the largest difference between two roots, in their features or their shares.

    It compares shares and not their logarithms, which may differ widely where a share is
    negligible.
    """
    features = slice(len(one) - len(problem.present) * problem.space.model.shares_change)
    gaps = np.append((one - other)[features], problem.shares(one) - problem.shares(other))
    return float(np.abs(gaps).max())


def _checked(problem: SelfConsistency, root: Array, index: int) -> Equilibrium:
    """Refines a root until it converges, and finds its stability, or raises AccuracyError."""
    first = population = population_at(problem, root)
    linear = Linearisation(problem, root)
    while True:
        problem, root = finer_root(problem, root)
        coarser, population = population, population_at(problem, root)
        finer = Linearisation(problem, root)
        if not finer.is_equilibrium():
            raise AccuracyError("the equation's rate of change is not zero there")
        linear = finer if len(finer.directions) <= _QUICK_DIRECTIONS else linear
        changes = map(change_between, coarser.parts, population.parts, itertools.repeat(True))
        if max(*changes, *np.abs(coarser.shares - population.shares)) <= TOLERANCE:
            _check_walls(problem, root)
            stability = linear.stability(index)
            return Equilibrium(population, stability, not index, first, problem.space.level)


def _check_walls(problem: SelfConsistency, root: Array) -> None:
    """Raises AccuracyError if, without turnover, a density has mass at either end of its grid."""
    space, model = problem.space, problem.space.model
    if not model.turnover:
        mass = space.births.densities(problem.state(root))
        for points, nodes in zip(space.births.points_of, space.nodes, strict=True):
            if nodes and mass[[points.start, points.start + nodes - 1]].max() > 1e-6:
                raise AccuracyError(
                    "its agents lie too near x = 0 or 1 for any run to reach it; a larger "
                    "`entropy` would keep them away from 0 and 1"
                )
