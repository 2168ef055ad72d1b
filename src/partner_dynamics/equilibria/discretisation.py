"""A model's equation on finitely many points: on grids where types serve, and else on particles.

A group acts on the population only through a few linear `features` of its density. On grids they
are the weights of the H + 1 types, and on particles the masses themselves.
"""

import copy
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from partner_dynamics.analysis.metrics import Values
from partner_dynamics.episode.by_types.type_episode import episode_by_types
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.birth_death import BirthDeath
from partner_dynamics.methods.finite_volumes import FARTHEST, STILL_CELLS, Grid, StillGrid, Stretch
from partner_dynamics.methods.fpe.fokker_planck import coarsest_cells, moments_of_groups
from partner_dynamics.methods.fpe.open_population import OpenPopulation
from partner_dynamics.methods.mean.particle_method import Steps, integrate
from partner_dynamics.methods.mean.quadrature import CompositeRule
from partner_dynamics.methods.mean.replicator import Replicator
from partner_dynamics.methods.refinement import TOLERANCE, moving_groups
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

MAX_LEVEL = 8


class OnGrids:
    def __init__(self, model: ModelSpec, level: int = 0) -> None:
        if level > MAX_LEVEL:
            raise AccuracyError(f"it still changes after {MAX_LEVEL} refinements")
        self.model, self._level = model, level
        self._moments, lengths = moments_of_groups(model)
        self._grids = [self._grid(place, lengths) for place in range(len(model.members))]
        self.equation = OpenPopulation(model, self._moments, tuple(self._grids))
        self.bases = self.equation.bases
        self.strategies = [grid.strategies for grid in self._grids]
        self.nodes = [len(grid.nodes) if isinstance(grid, Grid) else 0 for grid in self._grids]

    def _grid(self, place: int, lengths: dict[int, float]) -> Grid | StillGrid:
        member = self.model.members[place]
        if place not in moving_groups(self.model):
            return StillGrid(member, STILL_CELLS * 2**self._level)
        stretch = Stretch(member, coarsest_cells(lengths.get(place, math.inf)))
        stretch.begin(self._level, np.array([math.exp(FARTHEST - 8) / member.rounds]))  # all of it
        return stretch.grid()

    @property
    def births(self) -> BirthDeath:
        return self.equation.births

    def features(self, place: int, distribution: Distribution) -> Array:
        return episode_by_types(self.model).types.weights(distribution)

    def run(self, times: Array) -> Array:
        return self.equation.integrate(times, lambda _: None, atol=1e-9)

    def distributions(self, state: Array) -> list[Distribution]:
        courses = zip(self._grids, self.equation.courses(state[None]), strict=True)
        return [grid.distributions(course)[0] for grid, course in courses]

    def behaviours(self, state: Array) -> list[Values]:
        """None is recorded, since the distributions tell it."""
        return [{} for _ in self._grids]

    def finer(self, state: Array) -> "OnGrids":
        return self._finer

    @cached_property
    def _finer(self) -> "OnGrids":
        return OnGrids(self.model, self._level + 1)


class OnParticles:
    def __init__(
        self, model: ModelSpec, rules: list[CompositeRule] | None = None, level: int = 0
    ) -> None:
        if level > 2 * MAX_LEVEL:
            raise AccuracyError("it still changes as its particles are refined")
        self.model, self._level = model, level
        self._rules = rules or [CompositeRule(member.initial) for member in model.members]
        laws = zip(model.members, self._rules, strict=True)
        self.equation = Replicator(model, [{member.initial: rule} for member, rule in laws])
        self.strategies = [rule.nodes for rule in self._rules]
        self.bases = [np.eye(len(nodes)) for nodes in self.strategies]
        self.nodes = [0] * len(self.bases)  # none of them learns

    @property
    def births(self) -> BirthDeath:
        return self.equation.births

    def features(self, place: int, distribution: Distribution) -> Array:
        nodes = self.strategies[place]
        return np.diff(distribution.cdf((nodes[:-1] + nodes[1:]) / 2), prepend=0, append=1)

    def run(self, times: Array) -> Array:
        rate, start, sizes = self.equation.rate, self.births.start, self.births.sizes()
        return np.array(integrate(rate, start, times, Steps(1e-6), lambda _: None, sizes))

    def distributions(self, state: Array) -> list[Distribution]:
        return [
            replace(rule.cells, mass=rule.spread_out(own)) for rule, own in self._weights(state)
        ]

    def behaviours(self, state: Array) -> list[Values]:
        found, mass = self.equation.episode(state).behaviour(), self.births.densities(state)
        groups = self.births.points_of
        return [{key: found[key][None, own] @ mass[own] for key in found} for own in groups]

    def finer(self, state: Array) -> "OnParticles":
        if all(rule.is_exact for rule in self._rules):
            return self
        rules = copy.deepcopy(self._rules)
        cooperation = self.equation.episode(state).behaviour()["mutual_cooperation"]
        for finer, (rule, weights), own in zip(
            rules, self._weights(state), self.births.points_of, strict=True
        ):
            finer.refine(np.array([weights / rule.weights, cooperation[own]]), TOLERANCE)
        return OnParticles(self.model, rules, self._level + 1)

    def _weights(self, state: Array) -> list[tuple[CompositeRule, Array]]:
        mass = self.births.densities(state)
        return [
            (rule, mass[own]) for rule, own in zip(self._rules, self.births.points_of, strict=True)
        ]


Discretisation = OnGrids | OnParticles


def discretise(model: ModelSpec) -> Discretisation:
    """Particles are exact for single strategies, and quicker than the types of many rules."""
    is_pure = not model.anyone_learns and all(m.initial.is_one_strategy for m in model.members)
    return OnParticles(model) if is_pure or not model.is_one_dimensional else OnGrids(model)


def with_every_group(model: ModelSpec) -> ModelSpec:
    """Where shares change, the first ones do not bear on an equilibrium, even if they are 0."""
    count = len(model.groups)
    return model.with_shares([1 / count] * count) if model.shares_change else model
