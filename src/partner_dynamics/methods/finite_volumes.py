"""Finite volumes in the logit z, shared by the Fokker-Planck and the jump equation.

    dmᵢ/dt = upᵢ₋₁·mᵢ₋₁ + downᵢ₊₁·mᵢ₊₁ − (upᵢ + downᵢ)·mᵢ

The transition rates have shape (2, nodes), with down before up. They are non-negative, so the mass
m is conserved and stays non-negative. The nodes lie on an evenly spaced lattice in a coordinate s.
Agents at exactly 0 or 1 are off the grid: they serve as partners, and never move.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple, Protocol

import numpy as np

from partner_dynamics.episode.by_types.jump_distribution import JumpDistribution
from partner_dynamics.episode.by_types.types import Types
from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.applicability import ENDS
from partner_dynamics.methods.birth_death import check_tails
from partner_dynamics.methods.convergence import Report
from partner_dynamics.methods.refinement import (
    TOLERANCE,
    GroupTrajectory,
    changing_groups,
    moving_groups,
)
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.initial import Initial
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, logit, sigmoid, slices

COARSEST = 0.06  # the spacing at x = 1/2 on level 0; a coarser grid would be no quicker
STRETCH = 4.0  # z = STRETCH · sinh(s / STRETCH): cells widen where x hardly changes
STATIC_CELLS = 250  # on level 0, of a group that never moves
MAX_CELLS = 40_000
MAX_JUMPS = 3_000_000  # over all nodes, which bounds time and memory
NEGLIGIBLE = 1e-7  # mass
FARTHEST = 28  # the logit up to which 1 − x keeps four significant digits


class GridTrajectory(NamedTuple):
    """One group's solution on its grid."""

    nodes: Array  # logits, shape (nodes,), or (times, nodes) if they move
    mass: Array  # shape (times, nodes)
    unmoved: Array | float = 0.0  # by time, the part of the anchor's mass that is still an atom
    still: Array | None = None  # under turnover, the masses of fixed strategies, (times, points)
    share: Array | None = None  # the group's share at each time, if it changes


class Grid:
    """Nodes `first` to `last` of the lattice, with one group's initial distribution on them.

    A node stands for the agents that the learner's `start` makes of x = sigmoid(z). For most
    learners, x is then their probability of cooperating.
    """

    def __init__(self, model: ModelSpec, spacing: float, first: int, last: int) -> None:
        if last - first > MAX_CELLS:
            raise AccuracyError(f"the tolerance needs more than {MAX_CELLS} cells")
        x, weights = model.initial.atoms
        self._probability = model.learning.initial_probability
        self._ends = np.intersect1d(ENDS, np.append(x, model.newcomer_initial.atoms[0]))
        self.anchor, self.anchor_node = anchor(model), int(np.clip(-first, 0, last - first))
        self.anchor_mass = weights[x == self.anchor].sum()
        lattice = _unstretch(logit(self.anchor)) + spacing * np.arange(first, last + 1)
        self.nodes = STRETCH * np.sinh(lattice / STRETCH)
        self.start, at_ends = np.split(self.masses(model.initial), [len(self.nodes)])
        self.fixed = self._ends, at_ends

    @property
    def strategies(self) -> Array:
        """The probabilities of cooperating at the nodes, and then of any agents at 0 or 1."""
        return self._probability(np.append(sigmoid(self.nodes), self._ends))

    def masses(self, initial: Initial) -> Array:
        """Returns the mass that a distribution puts on each of the `strategies`."""
        x, weights = initial.atoms
        at_ends, moving = [weights[x == end].sum() for end in self._ends], (x > 0) & (x < 1)
        z, weights = logit(x[moving]), weights[moving]
        mass = initial.masses(sigmoid(_edges(self.nodes)))
        # An atom is shared between its two nodes so as to keep its mean logit.
        position = np.interp(z, self.nodes, np.arange(len(self.nodes)))
        below = np.minimum(position.astype(int), len(self.nodes) - 2)
        np.add.at(mass, below, weights * (below + 1 - position))
        np.add.at(mass, below + 1, weights * (position - below))
        return np.append(mass, at_ends)

    def fixed_weights(self, types: Types) -> Array:
        """Returns what the agents at 0 and 1 add to the types' weights, shape (types,)."""
        x, weights = self.fixed
        return weights @ types.basis(self._probability(x))

    def distributions(self, trajectory: GridTrajectory) -> list[Distribution]:
        """Returns the distribution of x at each time, with rounding errors in the mass removed.

        Raises AccuracyError if mass was lost or became negative, or if moving nodes have crossed.
        """
        nodes, mass, unmoved, still, _ = trajectory
        at_ends = np.tile(self.fixed[1], (len(mass), 1)) if still is None else still
        total, kept = self.start.sum() + (self.fixed[1] - at_ends).sum(1), mass.clip(0)
        if np.abs(mass.sum(1) - total).max() > 1e-7 or (kept.sum(1) - total).max() > 1e-5:
            raise AccuracyError("time stepping lost mass or made it negative")
        if np.any(np.diff(nodes) <= 0):
            raise AccuracyError("the moving cells collapsed")
        kept *= (total / kept.sum(1).clip(1e-300))[:, None]
        unmoved = np.minimum(unmoved, kept[:, self.anchor_node]) * (unmoved > NEGLIGIBLE)
        kept[:, self.anchor_node] -= unmoved
        edges = self._probability(sigmoid(_edges(nodes)))
        edges = np.broadcast_to(edges, (len(kept), kept.shape[1] + 1))
        atoms = self._probability(np.append(self._ends, self.anchor))
        return [
            Distribution.of_cells(at, cells, atoms, [*weights, atom])
            for at, cells, weights, atom in zip(edges, kept, at_ends, unmoved, strict=True)
        ]


class StaticGrid:
    """The cells of a group that never moves, for its `initial` and its `newcomer_initial`."""

    def __init__(self, model: ModelSpec, cells: int) -> None:
        self._parts = {
            d: replace(model, initial=d).initial_distribution(cells) for d in model.initials
        }
        self.strategies = np.concatenate([(d.left + d.right) / 2 for d in self._parts.values()])

    def masses(self, initial: Initial) -> Array:
        """Returns the mass that one of its two distributions puts on each of the `strategies`."""
        return np.concatenate([part.mass * (key == initial) for key, part in self._parts.items()])

    def distributions(self, trajectory: GridTrajectory) -> list[Distribution]:
        assert trajectory.still is not None
        parts, by_part = list(self._parts.values()), []
        for part, cells in zip(parts, slices(len(part.mass) for part in parts), strict=True):
            check_tails(part, mass := trajectory.still[:, cells].clip(0), TOLERANCE)
            by_part.append([replace(part, mass=row) for row in mass])
        return [Distribution.mixture(each, [1] * len(each)) for each in zip(*by_part, strict=True)]


def _pad(nodes: Array) -> Array:
    """Adds a node at each end of the last axis, by linear extrapolation."""
    first, last = 2 * nodes[..., :1] - nodes[..., 1:2], 2 * nodes[..., -1:] - nodes[..., -2:-1]
    return np.concatenate([first, nodes, last], axis=-1)


def _edges(nodes: Array) -> Array:
    padded = _pad(nodes)
    return (padded[..., :-1] + padded[..., 1:]) / 2


def _unstretch(z: float | Array) -> float:
    """Returns the lattice coordinate s of the logit z."""
    return float(STRETCH * np.arcsinh(z / STRETCH))


def anchor(model: ModelSpec) -> float:
    """Returns the strategy of node 0, chosen so that a Dirac distribution lies exactly on a node.

    It is the heaviest atom strictly between 0 and 1, or 1/2 if there is none. An atom at 1/2 takes
    precedence, since that is the line between defectors and cooperators.
    """
    x, weights = model.newcomer_initial.atoms
    moving = (x > 0) & (x < 1)
    return x[moving][weights[moving].argmax()] if moving.any() and 0.5 not in x else 0.5


class Motion(NamedTuple):
    """A learner's update at each node: its coordinate `place`, z or x, gains scale·(U + pull)."""

    place: Array
    scale: Array | float
    pull: Array | float

    @classmethod
    def of(cls, model: ModelSpec, z: Array, x: Array) -> "Motion":
        learning = model.learning
        scale, pull = learning.step or 0, model.rounds * learning.pull(x, z)
        if learning.in_logit:
            return cls(z, scale, pull)
        return cls(x, scale * np.r_[0, np.ones(len(z) - 2), 0], pull)  # the ends absorb


def jump_targets(
    model: ModelSpec, jump_distribution: JumpDistribution, grid: Grid
) -> tuple[Array, Array, Array]:
    """Returns where the jumps from each node end.

    The results are the nodes' coordinates (z or x) with shape (nodes,), the end of each jump, and
    the focal agent's factor of its probability. The last two have shape (nodes, jumps).
    """
    x = sigmoid(grid.nodes)
    position, scale, pull = Motion.of(model, grid.nodes, x)
    update, probability = jump_distribution.jumps(x)
    if update.size > MAX_JUMPS:
        raise AccuracyError(f"the tolerance needs {len(x)} cells or more, too many for the jumps")
    return (
        position,
        (position + scale * (update.T + pull)).T.clip(position[0], position[-1]),
        probability,
    )


class TransitionRates:
    """Makes the rates from each node to its two neighbours, shape (2, nodes)."""

    def __init__(self, nodes: Array) -> None:
        padded = _pad(nodes)
        below, above = nodes - padded[:-2], padded[2:] - nodes
        self._per_variance = 1 / (np.array([below, above]) * (below + above))
        self._per_drift = np.array([-above, below]) * self._per_variance

    def central(self, drift: Array | float, variance: Array) -> Array:
        """Returns the rates that match this drift and variance, with gaps h₋ below and h₊ above:

            down = (variance − drift·h₊) / (h₋·(h₋ + h₊)),
            up = (variance + drift·h₋) / (h₊·(h₋ + h₊)).

        They are accurate to second order, but negative where drift dominates.
        """
        return drift * self._per_drift + variance * self._per_variance

    def monotone(self, rates: Array) -> Array:
        """Makes the rates non-negative by adding the least variance, and closes the grid's ends."""
        if rates.min() < 0:
            down, up = rates / self._per_variance
            added = -np.minimum(np.minimum(down, up), 0)
            rates = rates + added * self._per_variance
        rates[0, 0] = rates[1, -1] = 0
        return rates


def flow(rates: Array, mass: Array) -> Array:
    """Returns dm/dt under these transition rates. What leaves one cell enters its neighbour."""
    down, up = rates * mass
    flux = np.zeros(len(mass) + 1)
    flux[1:-1] = up[:-1] - down[1:]
    return flux[:-1] - flux[1:]


# Turns a system's states, shape (times, unknowns), into a trajectory for each of its grids.
Reader = Callable[[Array], list[GridTrajectory]]


class Process(Protocol):
    def integrate(self, times: Array, report: Report, atol: float) -> Array: ...


Scheme = Callable[..., tuple[Process, Reader]]  # takes a grid for each group that changes


class Volumes:
    """Solves a scheme on one level at a time, on the range of z where the last level had mass."""

    def __init__(
        self, model: ModelSpec, scheme: Scheme, coarsest: Mapping[int, float] = {}
    ) -> None:
        """`coarsest` gives the spacing on level 0 for groups that need a finer one than usual."""
        self._model, self._scheme = model, scheme
        self._stretches = {
            group: NodeRange(model.members[group], coarsest.get(group, COARSEST))
            for group in moving_groups(model)
        }

    def __call__(self, level: int, times: Array, report: Report) -> dict[int, GroupTrajectory]:
        stretches, has_leaked = self._stretches, True
        for stretch in stretches.values():
            stretch.begin(level, times)
        while has_leaked:
            grids = {group: self._grid(group, level) for group in changing_groups(self._model)}
            system, read = self._scheme(*grids.values())
            states = system.integrate(times, report, atol=1e-9)
            trajectories = dict(zip(grids, read(states), strict=True))
            widened = [
                stretch.widen(trajectories[group].mass) for group, stretch in stretches.items()
            ]
            has_leaked = any(widened)
        if not self._model.has_selection:  # selection could amplify a tail that was cut off
            for group, stretch in stretches.items():
                stretch.note(trajectories[group].mass)
        return {
            g: GroupTrajectory(grids[g].distributions(t), t.share) for g, t in trajectories.items()
        }

    def _grid(self, group: int, level: int) -> Grid | StaticGrid:
        if group in self._stretches:
            return self._stretches[group].grid()
        if (cells := STATIC_CELLS * 2**level) > 4 * MAX_CELLS:
            raise AccuracyError(f"the tolerance needs {cells:,} cells or more")
        return StaticGrid(self._model.members[group], cells)


class NodeRange:
    """The part of the lattice that one group is solved on."""

    def __init__(self, model: ModelSpec, coarsest: float) -> None:
        self._model, self._coarsest = model, coarsest
        self._occupied: tuple[Array, Array] | None = None  # lowest and highest s with mass, by time

    def begin(self, level: int, times: Array) -> None:
        """Chooses a level's spacing, and its range of nodes from where the last level had mass."""
        self._spacing = self._coarsest / 2**level
        self._first, self._last = self._walls = self._walls_until(times[-1])
        if self._occupied is not None:
            lowest, highest = (bound[: len(times)] / self._spacing for bound in self._occupied)
            self._first = max(self._first, round(lowest.min()) - 4)
            self._last = min(self._last, round(highest.max()) + 4)

    def grid(self) -> Grid:
        return Grid(self._model, self._spacing, self._first, self._last)

    def widen(self, mass: Array) -> bool:
        """Doubles the range towards each end that mass has reached. Returns whether it grew."""
        first, last = self._first, self._last
        leaks = mass[:, [0, -1]].max(0) > NEGLIGIBLE
        self._first = max(self._walls[0], 2 * first - last) if leaks[0] else first
        self._last = min(self._walls[1], 2 * last - first) if leaks[1] else last
        return (self._first, self._last) != (first, last)

    def note(self, mass: Array) -> None:
        """Records for the next level where the mass lies. It has shape (times, nodes)."""
        little = NEGLIGIBLE / 10 * mass.sum(1, keepdims=True)
        self._occupied = (
            self._spacing * (self._first + np.argmax(mass.cumsum(1) > little, axis=1) - 1),
            self._spacing * (self._last - np.argmax(mass[:, ::-1].cumsum(1) > little, axis=1) + 1),
        )

    def _walls_until(self, duration: float) -> tuple[int, int]:
        """Returns the outermost nodes that a solve of this duration can need.

        Agents beyond them hardly differ in x, and do not come back in time: an agent at a large |z|
        tries the other action at the rate H·exp(−|z|).
        """
        learning, distance = self._model.learning, 8 + math.log1p(self._model.rounds * duration)
        if not learning.step:  # such a learner may move at any |z|, unless its value is bounded
            distance = 0 if learning.can_move(ENDS).any() else FARTHEST
        elif not learning.in_logit:
            distance = 0
        reach = _unstretch(max(14, distance))
        middle = _unstretch(logit(anchor(self._model)))
        spacing = self._spacing
        return math.floor((-reach - middle) / spacing), math.ceil((reach - middle) / spacing)
