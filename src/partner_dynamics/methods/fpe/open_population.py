"""The Fokker-Planck equation of a population with turnover: drift and diffusion, plus births.

A group's points are the nodes of its grid, if it learns, and then the strategies that never move.
The grid is fixed in time, because the newcomers' distribution is.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from partner_dynamics.episode.by_types.affine_moments import AffineMoments
from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.episode.by_types.type_episode import episode_by_types
from partner_dynamics.methods.birth_death import BirthDeath
from partner_dynamics.methods.convergence import Report
from partner_dynamics.methods.finite_volumes import Grid, GridTrajectory, Reader, StaticGrid
from partner_dynamics.methods.fpe.drift_diffusion import FixedCells, ValueCells
from partner_dynamics.methods.time_stepping import System
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array

GroupMoments = Mapping[int, Moments | AffineMoments]


def scheme(
    model: ModelSpec, moments: GroupMoments, *grids: Grid | StaticGrid
) -> tuple["OpenPopulation", Reader]:
    population = OpenPopulation(model, moments, grids)
    return population, population.trajectories


class OpenPopulation:
    """The equation on one grid for each group. The unknowns are those of `BirthDeath`."""

    def __init__(
        self, model: ModelSpec, moments: GroupMoments, grids: tuple[Grid | StaticGrid, ...]
    ) -> None:
        self._model, self._moments, self._episode = model, moments, episode_by_types(model)
        types, members = self._episode.types, model.members
        initial = [grid.masses(m.initial) for grid, m in zip(grids, members, strict=True)]
        newcomer_initial = [
            grid.masses(m.newcomer_initial) for grid, m in zip(grids, members, strict=True)
        ]
        self.births = BirthDeath(model, initial, newcomer_initial)
        self.bases = [types.basis(grid.strategies) for grid in grids]
        self._cells: dict[int, tuple[FixedCells, slice]] = {}  # of the groups that move
        for group, (member, grid) in enumerate(zip(members, grids, strict=True)):
            if isinstance(grid, Grid):
                cells = (FixedCells if member.learning.step else ValueCells)(member, types, grid)
                first = self.births.points_of[group].start
                self._cells[group] = cells, slice(first, first + len(grid.nodes))

    def rate(self, state: Array) -> Array:
        population = self._population(state)
        change = self.births.rate(state, self._payoffs(population))
        for group, (cells, part) in self._cells.items():
            nodes = cells.nodes(state[part])
            moments = self._moments[group].at(population, nodes.x, nodes.basis)
            change[part] += cells.rate(nodes, *moments)
        return change

    def jacobian(self, state: Array) -> Array:
        """Returns the bands, shape (3, unknowns), without the feedback through the population."""
        population, bands = self._population(state), np.zeros((3, len(state)))
        bands[:, : self.births.points_of[-1].stop] = self._transitions(population)
        bands[1] += self.births.diagonal(state, self._payoffs(population))
        return bands

    def transitions_and_payoffs(
        self, members: Sequence[Array], shares: Array
    ) -> tuple[Array, list[Array]]:
        """Returns the bands of the transition rates, and the rewards of each group's types.

        `members` holds the types' weights within each group. The bands have shape (3, points).
        """
        population = self._episode.weights(members, shares)
        return self._transitions(population), self._rewards(population)

    def integrate(self, times: Array, report: Report, atol: float) -> Array:
        tolerances = 1e-6 * self.births.tolerance_scales()
        for _, part in self._cells.values():
            tolerances[part] = atol
        system = System(self.births.start, self.rate, self.jacobian, (1, 1))
        states = system.integrate(times, report, tolerances)
        shares = np.array([self.births.shares(state) for state in states])
        survivors = np.exp(-self._model.turnover * np.diff(times))
        for group, (cells, part) in self._cells.items():
            cells.check_walls(shares[:, [group]] * states[:, part], survivors)
        return states

    def trajectories(self, states: Array) -> list[GridTrajectory]:
        shares, trajectories = self.births.shares_over_time(states), []
        for group, points in enumerate(self.births.points_of):
            mass = states[:, points] / states[:, points].sum(1, keepdims=True)
            nodes = self._cells[group][0].z if group in self._cells else np.empty(0)
            on_grid, still = np.split(mass, [len(nodes)], axis=1)
            share = None if shares is None else shares[group]
            trajectories.append(GridTrajectory(nodes, on_grid, still=still, share=share))
        return trajectories

    def _population(self, state: Array) -> Array:
        """Returns the weights of the types in the whole population."""
        members = self.births.features(self.births.densities(state), self.bases)
        return self._episode.weights(members, self.births.floored_shares(self.births.shares(state)))

    def _transitions(self, population: Array) -> Array:
        bands = np.zeros((3, self.births.points_of[-1].stop))
        for group, (cells, part) in self._cells.items():
            nodes = cells.nodes(self.births.start[part])
            moments = self._moments[group].at(population, nodes.x, nodes.basis)
            bands[:, part] = cells.jacobian(nodes, *moments)
        return bands

    def _rewards(self, population: Array) -> list[Array]:
        """Returns the mean reward per round of each group's types, or zeros without selection."""
        rewards = np.zeros(len(population))
        if self._model.has_selection:
            rewards = self._episode.rewards(population).mean(0)
        return [rewards[self._episode.types_of(group)] for group in range(len(self.bases))]

    def _payoffs(self, population: Array) -> Array:
        """Returns each point's mean reward per round, a polynomial of degree H in its x."""
        return np.concatenate(list(map(np.matmul, self.bases, self._rewards(population))))
