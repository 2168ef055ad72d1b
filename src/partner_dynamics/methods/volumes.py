"""Finite volumes in the logit z, shared by the Fokker-Planck and the jump equation.

Mass sits on nodes and flows between them at non-negative rates, so it is conserved and stays
non-negative. Agents at exactly 0 or 1 are off the grid: they are partners, and never move.
"""

import math
from collections.abc import Callable

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.refinement import System
from partner_dynamics.methods.trajectory import Progress
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model import Model
from partner_dynamics.model.notation import Array, logit, sigmoid
from partner_dynamics.model.partners import Types

COARSEST = 0.16  # the spacing at x = 1/2 on level 0
STRETCH = 4.0  # z = STRETCH · sinh(s / STRETCH): cells widen where x hardly changes
MAX_CELLS = 40_000
NEGLIGIBLE = 1e-8  # mass


class Grid:
    """Nodes `first` to `last` of a lattice, with the initial population on them."""

    def __init__(self, model: Model, spacing: float, first: int, last: int) -> None:
        if last - first > MAX_CELLS:
            raise AccuracyError(f"the tolerance needs more than {MAX_CELLS} cells")
        x, weights = model.initial.atoms
        moving = (x > 0) & (x < 1)
        self.fixed = x[~moving], weights[~moving]
        z, weights = logit(x[moving]), weights[moving]
        lattice = anchor(model) + spacing * np.arange(first, last + 1)
        self.nodes = STRETCH * np.sinh(lattice / STRETCH)
        self.start = model.initial.masses(sigmoid(_edges(self.nodes)))
        # An atom is shared between its two nodes so as to keep its logit.
        place = np.interp(z, self.nodes, np.arange(len(self.nodes)))
        below = np.minimum(place.astype(int), len(self.nodes) - 2)
        np.add.at(self.start, below, weights * (below + 1 - place))
        np.add.at(self.start, below + 1, weights * (place - below))

    def fixed_weights(self, types: Types) -> Array:
        x, weights = self.fixed
        return weights @ types.basis(x)

    def distribution(self, nodes: Array, mass: Array) -> Distribution:
        """Checks that the time steps kept the scheme's promises, and drops their rounding."""
        total, kept = self.start.sum(), mass.clip(0)
        if abs(mass.sum() - total) > 1e-7 or kept.sum() - total > 1e-5:
            raise AccuracyError("time stepping lost mass or made it negative")
        if np.any(np.diff(nodes) <= 0):
            raise AccuracyError("the moving cells collapsed")
        edges = sigmoid(_edges(nodes))
        return Distribution.of_cells(edges, kept * (total / kept.sum()), *self.fixed)


def _edges(nodes: Array) -> Array:
    padded = np.concatenate([[2 * nodes[0] - nodes[1]], nodes, [2 * nodes[-1] - nodes[-2]]])
    return (padded[:-1] + padded[1:]) / 2


def _unstretch(z: float) -> float:
    return STRETCH * math.asinh(z / STRETCH)


def anchor(model: Model) -> float:
    """Where node 0 lies: on the heaviest atom that can move, so that a Dirac starts exactly."""
    x, weights = model.initial.atoms
    moving = (x > 0) & (x < 1)
    return _unstretch(logit(x[moving][weights[moving].argmax()]).item()) if moving.any() else 0.0


def hops(drift: Array, variance: Array, nodes: Array) -> tuple[Array, Array]:
    """The rates down and up to the next node that give this drift and variance.

    These are central fluxes, of second order. They turn negative where the drift dominates.
    """
    gaps = np.diff(nodes)
    below, above = np.append(gaps[0], gaps), np.append(gaps, gaps[-1])
    span = below + above
    return (variance - drift * above) / (below * span), (variance + drift * below) / (above * span)


def monotone(down: Array, up: Array, nodes: Array) -> tuple[Array, Array]:
    """Make hops non-negative with the least added diffusion, keeping the drift. Close the ends."""
    gaps = np.diff(nodes)
    ratio = np.concatenate([[1.0], gaps[:-1] / gaps[1:], [1.0]])
    added = np.maximum(0, np.maximum(-down, -up / ratio))
    down, up = down + added, up + added * ratio
    down[0] = up[-1] = 0
    return down, up


def flow(down: Array, up: Array, mass: Array) -> Array:
    flux = up[:-1] * mass[:-1] - down[1:] * mass[1:]
    change = np.append(0.0, flux)
    change[:-1] -= flux
    return change


Reader = Callable[[Array], tuple[Array, Array]]  # from a system's state to nodes and masses
Scheme = Callable[[Grid], tuple[System, Reader]]


class Volumes:
    """Solves a scheme level by level, each on the stretch of z that the last one found mass on."""

    def __init__(self, model: Model, scheme: Scheme) -> None:
        self._model, self._scheme = model, scheme
        self._occupied: tuple[Array, Array] | None = None  # lattice bounds by time

    def __call__(self, level: int, times: Array, progress: Progress) -> list[Distribution]:
        spacing = COARSEST / 2**level
        walls = self._walls(times[-1], spacing)
        first, last = walls
        if self._occupied is not None:
            lowest, highest = (bound[: len(times)] / spacing for bound in self._occupied)
            first, last = max(first, round(lowest.min()) - 4), min(last, round(highest.max()) + 4)
        while True:
            grid = Grid(self._model, spacing, first, last)
            system, read = self._scheme(grid)
            states = [read(state) for state in system.integrate(times, progress, atol=1e-10)]
            mass = np.array([m for _, m in states])
            leaks = mass[:, [0, -1]].max(0) > NEGLIGIBLE
            wider = (
                max(walls[0], 2 * first - last) if leaks[0] else first,
                min(walls[1], 2 * last - first) if leaks[1] else last,
            )
            if wider == (first, last):
                break
            first, last = wider
        little = NEGLIGIBLE / 10 * grid.start.sum()
        self._occupied = (
            spacing * (first + np.argmax(mass.cumsum(1) > little, axis=1) - 1),
            spacing * (last - np.argmax(mass[:, ::-1].cumsum(1) > little, axis=1) + 1),
        )
        return [grid.distribution(*state) for state in states]

    def _walls(self, duration: float, spacing: float) -> tuple[int, int]:
        """The nodes beyond which agents neither differ in x nor come back in time.

        An agent at a large |z| tries the other action at rate H·exp(−|z|).
        """
        reach = _unstretch(max(14, 8 + math.log1p(self._model.rounds * duration)))
        middle = anchor(self._model)
        return math.floor((-reach - middle) / spacing), math.ceil((reach - middle) / spacing)
