"""The search for one model's equilibria, and the checks on what it finds.

It solves from seeded random populations, from between any two roots, and from the end of a long
run. Each root is then solved on finer grids until it stops changing. No search proves that it has
found all, but two things can show that it has not: the count by index, and where the run ends.
"""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from partner_dynamics.equilibria.discretisation import discretise, with_every_group
from partner_dynamics.equilibria.existence import apart, why_none
from partner_dynamics.equilibria.populations import (
    PopulationState,
    distance,
    finer_root,
    mix_at,
    seed_of,
)
from partner_dynamics.equilibria.self_consistency import SelfConsistency, pace
from partner_dynamics.equilibria.stability import Linearisation, Stability
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.refinement import TOLERANCE, change_between
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

SEEDS = 24  # random ones; fewer among many groups, and more if the count shows that one is missing
SAME = 1e-4  # a distance below which two populations are one
NEAR = 0.01  # and one within which a run has arrived
_QUICK_DIRECTIONS = 400  # beyond these, the stability is that on a coarser grid


@dataclass(frozen=True, eq=False)
class Equilibrium:
    mix: PopulationState
    stability: Stability
    is_singular: bool
    coarse: PopulationState  # on the grid of the search, by which it knows it again

    @property
    def is_stable(self) -> bool:
        return self.stability.growth < 0


@dataclass
class SearchResult:
    """Equilibria by their rising mean of x, and sentences on what they leave open."""

    equilibria: list[Equilibrium] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    refusal: str = ""  # why it has none, or none that is isolated


@lru_cache(maxsize=64)
def search(model: ModelSpec, hints: tuple[PopulationState, ...] = ()) -> SearchResult:
    """`hints` are further seeds."""
    if reason := why_none(model):
        return SearchResult(refusal=reason)
    own = Search(apart(model))
    own.follow(hints)
    own.scatter(SEEDS)
    own.run_long()
    if not own.is_count_consistent():
        own.scatter(5 * SEEDS)
    return own.found()


class Search:
    def __init__(self, model: ModelSpec, known: Sequence[Equilibrium] = ()) -> None:
        self._model, self._space = model, discretise(with_every_group(model))
        self._rng, self._notes = np.random.default_rng(0), list[str]()
        places = range(len(model.members))
        sizes = places if model.shares_change and not model.mutation else [len(places) - 1]
        faces = (face for size in sizes for face in itertools.combinations(places, size + 1))
        self._problems = {face: SelfConsistency(self._space, face) for face in faces}
        self._roots: dict[tuple[int, ...], list[Array]] = {face: [] for face in self._problems}
        self._flat: dict[tuple[int, ...], int] = dict.fromkeys(self._problems, 0)  # singular roots
        self.equilibria = list(known)
        self._ends: list[
            PopulationState
        ] = []  # the roots at which a run can end, on its own coarse grid

    def follow(self, hints: Iterable[PopulationState]) -> None:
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
        """Under mutation, equilibria lie close to where one group or two are alone."""
        places = range(len(self._model.groups) if self._model.mutation else 0)
        alone, pairs = ([*itertools.combinations(places, size)] for size in (1, 2))
        shuffled = (self._rng.permutation(own)[:count].tolist() for own in (2 * alone, 3 * pairs))
        return [*itertools.chain(*shuffled)]

    def _random_seed(self, problem: SelfConsistency, common: Sequence[int]) -> Array:
        """Each group is a mixture of its two extremes and two strategies between. Those that are
        not `common` are as rare as mutants."""
        features = []
        for x, basis in zip(self._space.strategies, self._space.bases, strict=True):
            chosen = np.abs(x[:, None] - [0, 1, *self._rng.random(2)]).argmin(0)
            features.append(self._rng.dirichlet([0.3, 0.3, 1, 1]) @ basis[chosen])
        shares = np.full(len(features), self._model.mutation / len(features))
        shares[list(common)] += self._rng.dirichlet([self._rng.choice([0.3, 1, 3])] * len(common))
        return problem.unknowns(features, shares)

    def _try(self, face: tuple[int, ...], seed: Array) -> None:
        problem = self._problems[face]
        if self._is_flat(face) or (root := problem.solve(seed)) is None:
            return
        if any(_gap(problem, root, known) < SAME for known in self._roots[face]):
            return
        if not (index := problem.index(root)):
            if len(self._problems) > 1 and problem.shares(root)[list(face)].min() < 1e-3:
                return  # it is on its way to a smaller face
            self._flat[face] += 1
        self._roots[face].append(root)
        # A cycle may linger ever longer at one that a group of the run can invade.
        invaders = np.delete(self._model.shares, face)[problem.invasion_rates(root) > 0]
        try:
            coarse = mix_at(problem, root)
        except AccuracyError as error:
            self._notes.append(f"what may be an equilibrium is left out, since {error}")
            return
        if not invaders.any():
            self._ends.append(coarse)
        if any(distance(coarse, known.coarse) < SAME for known in self.equilibria):
            return
        try:
            equilibrium = _checked(problem, root, index)
        except AccuracyError as error:
            near = f"near a mean of {coarse.mean:.2g}"
            self._notes.append(f"what may be an equilibrium {near} is left out, since {error}")
            return
        if all(distance(equilibrium.mix, known.mix) > SAME for known in self.equilibria):
            self.equilibria.append(equilibrium)

    def is_count_consistent(self) -> bool:
        """By the index theorem, the equilibria that no group can invade are one more with an even
        number of rising directions than with an odd one. A growth of 0 leaves that open."""
        own = [equilibrium.stability for equilibrium in self.equilibria]
        if any(self._flat.values()) or any(each.growth == 0 for each in own):
            return True
        return sum((-1) ** each.rising for each in own if not each.invaders) == 1

    def run_long(self) -> None:
        """Follows the equation from the model's own start, and far longer if need be."""
        if self._continua():
            return
        model, decays = self._model, [-own.stability.growth for own in self.equilibria]
        usual = pace(model) or max(member.learning.step or 0 for member in model.members) / 100
        slowest = min((rate for rate in decays if rate > 0), default=usual / 10)
        space, horizon = discretise(model), 20 / max(slowest, usual / 50)
        for end in (horizon, max(10 * horizon, 2000 / usual)):
            try:
                states = space.run(np.append(0, np.linspace(end / 2, end, 12)))[1:]
                late = [PopulationState.of(space, state) for state in states]
            except AccuracyError as error:
                self._notes.append(f"a long run could not check them, since {error}")
                return
            self.follow(late[-1:])
            if any(all(distance(rest, own) < NEAR for own in late) for rest in self._ends):
                return
        self._notes.append(
            f"from its own start, the equation has settled at none of them by t = {end:.2g}: it "
            "may be on a cycle, or approach one very slowly"
        )

    def _is_flat(self, face: tuple[int, ...]) -> bool:
        """Whether it has so many singular roots that they form a line or more."""
        return self._flat[face] > 2

    def _continua(self) -> list[tuple[int, ...]]:
        """The smallest faces that are flat."""
        flat = [set(face) for face in self._problems if self._is_flat(face)]
        return [tuple(sorted(face)) for face in flat if not any(other < face for other in flat)]

    def found(self) -> SearchResult:
        notes = list(dict.fromkeys(self._notes))
        kept = [own for own in self.equilibria if not self._is_on_continuum(own)]
        if continua := self._continua():
            names = " and ".join(repr(self._model.names[place]) for place in continua[0])
            line = (
                f"a whole line of mixtures of {names} is at rest, so those equilibria are not "
                "isolated, and are left out; a small `mutation` would part them"
            )
            if not kept:
                return SearchResult(refusal=line)
            notes = [line]
        elif not self.is_count_consistent():
            notes.append("the count by index shows that at least one equilibrium is missing")
        if any(own.stability.growth == 0 for own in kept):
            notes.append("one has a growth of 0, which leaves open whether it is stable")
        return SearchResult(sorted(kept, key=lambda own: own.mix.rank), notes)

    def _is_on_continuum(self, equilibrium: Equilibrium) -> bool:
        """The ends of one are on a smaller face, which its other groups neither enter nor leave."""
        own = set(equilibrium.mix.face)
        flat = [set(face) for face in self._problems if self._is_flat(face)]
        neutral = {place for place, rate in equilibrium.stability.invasion.items() if rate == 0}
        is_end = any(own < face <= own | neutral for face in flat)
        return is_end or (equilibrium.is_singular and own in flat)


def _gap(problem: SelfConsistency, one: Array, other: Array) -> float:
    """Between two roots. The logarithm of a tiny share may differ without consequence."""
    features = slice(len(one) - len(problem.present) * problem.space.model.shares_change)
    gaps = np.append((one - other)[features], problem.shares(one) - problem.shares(other))
    return float(np.abs(gaps).max())


def _checked(problem: SelfConsistency, root: Array, index: int) -> Equilibrium:
    """Refines a root until it stops changing. Raises AccuracyError if it does not."""
    first = mix = mix_at(problem, root)
    linear = Linearisation(problem, root)
    while True:
        problem, root = finer_root(problem, root)
        coarser, mix, finer = mix, mix_at(problem, root), Linearisation(problem, root)
        if not finer.is_equilibrium():
            raise AccuracyError("the equation does not stand still there")
        linear = finer if len(finer.directions) <= _QUICK_DIRECTIONS else linear
        changes = map(change_between, coarser.parts, mix.parts, itertools.repeat(True))
        if max(*changes, *np.abs(coarser.shares - mix.shares)) <= TOLERANCE:
            _check_walls(problem, root)
            return Equilibrium(mix, linear.stability(index), not index, first)


def _check_walls(problem: SelfConsistency, root: Array) -> None:
    """Without newcomers, it matters how far out agents go."""
    space, model = problem.space, problem.space.model
    if not model.turnover:
        mass = space.births.densities(problem.state(root))
        for own, nodes in zip(space.births.points_of, space.nodes, strict=True):
            if nodes and mass[[own.start, own.start + nodes - 1]].max() > 1e-6:
                raise AccuracyError(
                    "its agents lie too near x = 0 or 1 for any run to reach it; a larger "
                    "`entropy` would bring them in"
                )
