"""One group's part of the Fokker-Planck equation: its cells, and how mass moves between them."""

from typing import NamedTuple

import numpy as np

from partner_dynamics.episode.by_types.affine_moments import ValueChange
from partner_dynamics.episode.by_types.types import Types
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.applicability import pushes_at_ends
from partner_dynamics.methods.finite_volumes import (
    Grid,
    GridTrajectory,
    Motion,
    TransitionRates,
    flow,
)
from partner_dynamics.methods.refinement import TOLERANCE
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, sigmoid


class Nodes(NamedTuple):
    """A group's nodes. `basis` has shape (nodes, types), and the others have shape (nodes,)."""

    z: Array
    x: Array
    basis: Array
    mass: Array


class FixedCells:
    """Cells that stand still, with transition rates that carry both drift and diffusion.

    The unknowns are the masses. `mean` and `variance` are E[U] and Var[U], with shape (nodes,).
    """

    bands = 1
    _walls: tuple[int, ...] = ()  # the ends of the grid beyond which a learner's value goes on

    def __init__(self, model: ModelSpec, types: Types, grid: Grid) -> None:
        self.start, self.z, self._x = grid.start, grid.nodes, sigmoid(grid.nodes)
        position, self._step, self._pull = Motion.of(model, self.z, self._x)
        self._transitions, self._basis = TransitionRates(position), types.basis(self._x)

    def nodes(self, state: Array) -> Nodes:
        return Nodes(self.z, self._x, self._basis, state)

    def rate(self, nodes: Nodes, mean: Array, variance: Array) -> Array:
        return flow(self._rates(mean, variance), nodes.mass)

    def jacobian(self, nodes: Nodes, mean: Array, variance: Array) -> Array:
        """Returns the three bands of the Jacobian at fixed moments, with shape (3, nodes)."""
        down, up = self._rates(mean, variance)
        return np.array([down, -down - up, up])

    def trajectory(self, states: Array) -> GridTrajectory:
        self.check_walls(states, np.ones(len(states) - 1))
        return GridTrajectory(self.z, states)

    def check_walls(self, mass: Array, survivors: Array) -> None:
        """Raises AccuracyError if mass returns from a wall, where the grid cuts the values off.

        Real agents would have gone further, and so would come back later. `mass` has shape
        (times, nodes), and `survivors` is the fraction that lives from each time to the next.
        """
        for end in (end for end in self._walls if abs(self.z[end]) > 13):
            most = 0.0  # the mass that would still be at the wall if none had come back
            for then, now, lasting in zip(mass[:-1, end], mass[1:, end], survivors, strict=True):
                if (most := lasting * max(most, then)) - now > TOLERANCE:
                    raise AccuracyError("agents come back from where x cannot be told from 0 or 1")

    def _rates(self, mean: Array, variance: Array) -> Array:
        drift, spread = self._step * (mean + self._pull), self._step**2 * variance
        return self._transitions.monotone(self._transitions.central(drift, spread))


class ValueCells(FixedCells):
    """Fixed cells for a learner that does not move by U. The rates match its value's change."""

    def __init__(self, model: ModelSpec, types: Types, grid: Grid) -> None:
        self.start, self.z, learning = grid.start, grid.nodes, model.learning
        values = learning.checked_start(sigmoid(self.z), self.z)
        learning.check_probabilities(values)
        self._x, self._change = (
            learning.probability(values),
            ValueChange(learning, values, model.rounds),
        )
        self._direction = np.sign(values[0, -1] - values[0, 0])
        self._transitions, self._basis = (
            TransitionRates(self._direction * values[0]),
            types.basis(self._x),
        )
        self._is_open = np.ones(len(self.z))
        for end, pushes in zip((0, -1), pushes_at_ends(model), strict=True):
            if len(pushes):
                self._is_open[end] = pushes.any()  # or else it absorbs
            else:
                self._walls += (end,)

    def _rates(self, mean: Array, variance: Array) -> Array:
        drift, spread = self._change.moments(mean, variance)
        rates = self._transitions.central(self._direction * drift, spread)
        return self._is_open * self._transitions.monotone(rates)


class MovingCells:
    """Nodes that follow the drift, with transition rates that carry only the diffusion.

    The unknowns alternate between a node's shift in z and its mass.
    """

    bands = 2

    def __init__(self, model: ModelSpec, types: Types, grid: Grid) -> None:
        self._model, self._types, self._origin = model, types, grid.nodes
        self.start = np.column_stack([np.zeros_like(grid.start), grid.start]).ravel()

    def nodes(self, state: Array) -> Nodes:
        x = sigmoid(z := self._origin + state[0::2])
        return Nodes(z, x, self._types.basis(x), state[1::2])

    def rate(self, nodes: Nodes, mean: Array, variance: Array) -> Array:
        drift, rates = self._motion(nodes, mean, variance)
        return np.column_stack([drift, flow(rates, nodes.mass)]).ravel()

    def jacobian(self, nodes: Nodes, mean: Array, variance: Array) -> Array:
        down, up = self._motion(nodes, mean, variance)[1]
        bands = np.zeros((5, len(self.start)))
        bands[0::2, 1::2] = down, -down - up, up
        return bands

    def trajectory(self, states: Array) -> GridTrajectory:
        return GridTrajectory(self._origin + states[:, 0::2], states[:, 1::2])

    def _motion(self, nodes: Nodes, mean: Array, variance: Array) -> tuple[Array, Array]:
        """Returns the nodes' velocities, and the transition rates with shape (2, nodes)."""
        transitions, (_, step, pull) = (
            TransitionRates(nodes.z),
            Motion.of(self._model, nodes.z, nodes.x),
        )
        return step * (mean + pull), transitions.monotone(
            transitions.central(0.0, step**2 * variance)
        )


Cells = FixedCells | MovingCells
