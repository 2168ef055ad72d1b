"""The jump equation under synchronous matching: a map, since all agents jump once an episode.

A jump is shared between the four nodes around its end so as to keep its first three moments. Two
of those shares are negative, so a sharp edge ripples until finer grids resolve it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from partner_dynamics.episode.by_types.jump_distribution import JumpDistribution
from partner_dynamics.methods.convergence import Report
from partner_dynamics.methods.finite_volumes import (
    Grid,
    GridTrajectory,
    Reader,
    Volumes,
    jump_targets,
)
from partner_dynamics.methods.refinement import refine
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, sigmoid


def solve(model: ModelSpec, times: Sequence[float], progress: Progress | None = None) -> Solution:
    return refine(
        Volumes(model, partial(scheme, model, JumpDistribution(model))), model, times, progress
    )


@dataclass
class Map:
    """Applies `step` once per episode, behind the same interface as a `System`."""

    start: Array
    step: Callable[[Array], Array]

    def integrate(self, times: Array, report: Report, atol: float) -> Array:
        states = [state := self.start]
        for first, last in pairwise(map(round, times)):
            for episode in range(first, last):
                report(episode / times[-1])
                state = self.step(state)
            states.append(state)
        return np.array(states)


def scheme(model: ModelSpec, jumps: JumpDistribution, grid: Grid) -> tuple[Map, Reader]:
    basis, others = jumps.types.basis(sigmoid(grid.nodes)), grid.fixed_weights(jumps.types)
    position, target, probability = jump_targets(model, jumps, grid)
    changes = _changes(position, target, probability)
    departs = (probability * (target != position[:, None]))[grid.anchor_node]

    # The last unknown is the mass of the initial atom at the anchor that has not yet moved.
    def step(state: Array) -> Array:
        mass = state[:-1]
        probabilities = jumps.probabilities(mass @ basis + others)
        moved = mass + changes @ (mass[:, None] * probabilities).ravel()
        return np.append(moved, state[-1] * (1 - departs @ probabilities))

    def read(states: Array) -> list[GridTrajectory]:
        return [GridTrajectory(grid.nodes, _smoothed(states[:, :-1]), states[:, -1])]

    return Map(np.append(grid.start, grid.anchor_mass), step), read


def _changes(position: Array, target: Array, probability: Array) -> csr_array:
    """Returns the matrix, shape (nodes, nodes·jumps), that gives each node's change in mass.

    It multiplies each node's mass times the population's factor of each jump's probability.
    """
    size, ends = len(position), target.ravel()
    below = (np.searchsorted(position, ends, side="right") - 1).clip(0, size - 2)
    nodes = (below + np.arange(-1, 3)[:, None]).clip(0, size - 1)
    is_inner = (below > 0) & (below < size - 2)
    used = np.array([is_inner, is_inner | True, is_inner | True, is_inner])  # two at a wall
    shares = used * 1.0
    for i in range(4):  # Lagrange's weights
        for j in set(range(4)) - {i}:
            gap = np.where(used[i] & used[j], position[nodes[i]] - position[nodes[j]], np.inf)
            shares[i] *= np.where(used[j], (ends - position[nodes[j]]) / gap, 1)
    rows = np.vstack([nodes, np.arange(size).repeat(target.shape[1])])
    values = np.vstack([shares, -np.ones_like(ends)]) * probability.ravel()
    columns = np.tile(np.arange(len(ends)), 5)
    return csr_array((values.ravel(), (rows.ravel(), columns)), (size, len(ends)))


def _smoothed(mass: Array) -> Array:
    """Removes ripples: the CDF becomes the mean of its monotone bounds from either side."""
    cdf = mass.cumsum(1)
    cdf = cdf.clip(0, cdf[:, -1:])
    upper, lower = np.maximum.accumulate(cdf, 1), np.minimum.accumulate(cdf[:, ::-1], 1)[:, ::-1]
    return np.diff((upper + lower) / 2, prepend=0)
