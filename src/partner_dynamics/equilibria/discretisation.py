"""Discretises a model's mean-field equation, on grids or on particles, behind one interface.

A group affects the population only through a few linear `features` of its density. On grids they
are the weights of the H + 1 types, and on particles the masses themselves. A group's entry in
`bases`, shape (points, features), maps its masses to its features. A `state` holds the unknowns of
`BirthDeath`: the masses of each group's points, and then the logarithms of the shares.
"""

import copy
import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from partner_dynamics.analysis.metrics import Values
from partner_dynamics.episode.by_types.type_episode import episode_by_types
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.birth_death import BirthDeath, check_tails
from partner_dynamics.methods.finite_volumes import (
    FARTHEST,
    STATIC_CELLS,
    Grid,
    NodeRange,
    StaticGrid,
)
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
    """The equation on a grid for each group. Each `level` halves the width of the cells."""

    def __init__(self, model: ModelSpec, level: int = 0) -> None:
        if level > MAX_LEVEL:
            raise AccuracyError(f"it has not converged after {MAX_LEVEL} refinements of the grid")
        self.model, self.level = model, level
        self._moments, lengths = moments_of_groups(model)
        self._grids = [self._grid(group, lengths) for group in range(len(model.members))]
        self.equation = OpenPopulation(model, self._moments, tuple(self._grids))
        self.bases = self.equation.bases
        self.strategies = [grid.strategies for grid in self._grids]
        self.nodes = [len(grid.nodes) if isinstance(grid, Grid) else 0 for grid in self._grids]

    def _grid(self, group: int, lengths: dict[int, float]) -> Grid | StaticGrid:
        member = self.model.members[group]
        if group not in moving_groups(self.model):
            return StaticGrid(member, STATIC_CELLS * 2**self.level)
        stretch = NodeRange(member, coarsest_cells(lengths.get(group, math.inf)))
        # The time is so long that the grid covers the whole range of the logit.
        stretch.begin(self.level, np.array([math.exp(FARTHEST - 8) / member.rounds]))
        return stretch.grid()

    @property
    def births(self) -> BirthDeath:
        return self.equation.births

    def features(self, group: int, distribution: Distribution) -> Array:
        return episode_by_types(self.model).types.weights(distribution)

    def run(self, times: Array) -> Array:
        return self.equation.integrate(times, lambda _: None, atol=1e-9)

    def distributions(self, state: Array) -> list[Distribution]:
        trajectories = zip(self._grids, self.equation.trajectories(state[None]), strict=True)
        return [grid.distributions(trajectory)[0] for grid, trajectory in trajectories]

    def behaviours(self, state: Array) -> list[Values]:
        """Returns no values, since the behaviour can be computed from the distributions."""
        return [{} for _ in self._grids]

    def finer(self, state: Array) -> "OnGrids":
        return self._finer

    @cached_property
    def _finer(self) -> "OnGrids":
        return OnGrids(self.model, self.level + 1)


class OnParticles:
    """The equation of fixed strategies, on the nodes of a quadrature rule for each group."""

    def __init__(
        self, model: ModelSpec, rules: list[CompositeRule] | None = None, level: int = 0
    ) -> None:
        if level > 2 * MAX_LEVEL:
            raise AccuracyError("it does not converge as the particles are refined")
        self.model, self.level = model, level
        self._rules = rules or [CompositeRule(member.initial) for member in model.members]
        groups = zip(model.members, self._rules, strict=True)
        self.equation = Replicator(model, [{member.initial: rule} for member, rule in groups])
        self.strategies = [rule.nodes for rule in self._rules]
        self.bases = [np.eye(len(nodes)) for nodes in self.strategies]
        self.nodes = [0] * len(self.bases)  # no group learns, so none has grid nodes

    @property
    def births(self) -> BirthDeath:
        return self.equation.births

    def features(self, group: int, distribution: Distribution) -> Array:
        """Returns the masses of a group's particles, each of which takes the mass nearest to it."""
        nodes = self.strategies[group]
        return np.diff(distribution.cdf((nodes[:-1] + nodes[1:]) / 2), prepend=0, append=1)

    def run(self, times: Array) -> Array:
        rate, start, sizes = self.equation.rate, self.births.start, self.births.tolerance_scales()
        return np.array(integrate(rate, start, times, Steps(1e-6), lambda _: None, sizes))

    def distributions(self, state: Array) -> list[Distribution]:
        parts = []
        for rule, weights in self._weights(state):
            mass = rule.masses_at_points(weights)
            check_tails(rule.cells, mass[None], TOLERANCE)
            parts.append(replace(rule.cells, mass=mass))
        return parts

    def behaviours(self, state: Array) -> list[Values]:
        values, mass = self.equation.episode(state).behaviour(), self.births.densities(state)
        groups = self.births.points_of
        return [
            {key: values[key][None, points] @ mass[points] for key in values} for points in groups
        ]

    def finer(self, state: Array) -> "OnParticles":
        if all(rule.is_exact for rule in self._rules):
            return self
        rules = copy.deepcopy(self._rules)
        cooperation = self.equation.episode(state).behaviour()["mutual_cooperation"]
        for finer, (rule, weights), points in zip(
            rules, self._weights(state), self.births.points_of, strict=True
        ):
            finer.refine(np.array([weights / rule.weights, cooperation[points]]), TOLERANCE)
        return OnParticles(self.model, rules, self.level + 1)

    def _weights(self, state: Array) -> list[tuple[CompositeRule, Array]]:
        mass = self.births.densities(state)
        return [
            (rule, mass[points])
            for rule, points in zip(self._rules, self.births.points_of, strict=True)
        ]


Discretisation = OnGrids | OnParticles


def discretise(model: ModelSpec, level: int = 0) -> Discretisation:
    """Returns the equation on particles if it needs them or all strategies are single and fixed.

    For single strategies, particles are exact, and quicker than a copy of the types for each rule.
    `level` applies to grids alone, since particles are refined for one population at a time.
    """
    is_pure = not model.anyone_learns and all(m.initial.is_one_strategy for m in model.members)
    return OnParticles(model) if is_pure or not model.is_one_dimensional else OnGrids(model, level)


def with_every_group(model: ModelSpec) -> ModelSpec:
    """Returns the model with equal initial shares if shares evolve, so that no group is absent.

    The equilibria then do not depend on the initial shares, even on those that are 0.
    """
    count = len(model.groups)
    return model.with_shares([1 / count] * count) if model.shares_change else model
