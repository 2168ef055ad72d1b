"""Gauss quadrature: a few particles that represent a group's initial distribution.

An agent's trajectory depends smoothly on its initial strategy, except where neighbours separate for
good. So the distribution is discretised into many points, which are divided into panels. Each panel
has a Gauss rule whose nodes are the particles, and a polynomial through them gives the agents at
all of its points. A panel that this does not resolve is cut again.
"""

from itertools import pairwise

import numpy as np

from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.initial import Initial
from partner_dynamics.notation import Array, slices

NODES = 8  # of a panel
_CELLS = 2000  # of a continuous initial distribution, each of which counts as one point
_FEWEST_CELLS = 400  # of a panel that is cut
_EDGES = 400  # of a result's cells, spaced evenly in mass; as many again are spaced evenly in x


class Panel:
    """A Gauss rule for the points `x` with their `mass`. Up to `NODES` points are kept exactly."""

    def __init__(self, x: Array, mass: Array) -> None:
        self.is_exact = len(x) <= NODES
        if self.is_exact:
            self.nodes, self.weights = x, mass
            self._to_terms = self._polynomials = np.eye(len(x))
            return
        middle, width, root = (x[0] + x[-1]) / 2, x[-1] - x[0], np.sqrt(mass / mass.sum())
        scaled, basis = (x - middle) / width, root[None]
        for _ in range(NODES - 1):  # Lanczos: the polynomials that are orthonormal in this mass
            vector = scaled * basis[-1]
            for _ in range(2):
                vector -= basis @ vector @ basis
            basis = np.vstack([basis, vector / np.linalg.norm(vector)])
        nodes, vectors = np.linalg.eigh(basis * scaled @ basis.T)
        self.nodes, self.weights = middle + width * nodes, mass.sum() * vectors[0] ** 2
        self._to_terms, self._polynomials = (vectors * vectors[0]).T, basis / root

    def interpolate(self, values: Array, points: slice = slice(None)) -> Array:
        """Interpolates from the nodes, shape (..., nodes), to the points, shape (..., points)."""
        return values @ self._to_terms @ self._polynomials[:, points]

    def error(self, values: Array) -> float:
        """Estimates the error as the panel's mass times the two highest coefficients' mean size."""
        if self.is_exact:
            return 0.0
        return self.weights.sum() * np.abs(values @ self._to_terms[:, -2:]).mean(-1).max()


class CompositeRule:
    """The panels of one distribution, whose `nodes` and `weights` have shape (particles,).

    `x` and `mass` have shape (points,). The points are the atoms and the centres of the cells.
    """

    def __init__(self, initial: Initial) -> None:
        cells = initial.distribution(_CELLS)
        self._set_points(cells.left, cells.right, cells.mass)
        # Agents at 0 and 1 never move, and so lie on no polynomial with their neighbours.
        self._cuts = {np.nextafter(0, 1), 1.0}
        first, last = np.searchsorted(self.x, sorted(self._cuts))
        if last - first > NODES:
            self._cuts.add(self._median(slice(first, last)))
        self._cut()

    @property
    def is_exact(self) -> bool:
        return all(panel.is_exact for panel in self._panels)

    def _set_points(self, left: Array, right: Array, mass: Array) -> None:
        """Sets the points from these cells, sorted by x and without those of negligible mass."""
        order = np.argsort(left + right, kind="stable")
        order = order[mass[order] > 1e-14]
        self._left, self._right = left[order], right[order]
        self.x, self.mass = (self._left + self._right) / 2, mass[order] / mass[order].sum()

    def _median(self, points: slice) -> float:
        below = np.cumsum(self.mass[points])
        return self.x[points][np.searchsorted(below, below[-1] / 2).clip(1, len(below) - 1)]

    def _cut(self) -> None:
        """Rebuilds the panels between the present cuts."""
        ends = {0, *np.searchsorted(self.x, sorted(self._cuts)).tolist(), len(self.x)}
        self._points_of = [slice(*pair) for pair in pairwise(sorted(ends))]
        self._panels = [Panel(self.x[points], self.mass[points]) for points in self._points_of]
        self._nodes_of = slices(len(panel.nodes) for panel in self._panels)
        self.nodes = np.concatenate([panel.nodes for panel in self._panels])
        self.weights = np.concatenate([panel.weights for panel in self._panels])

    def refine(self, probabilities: Array, enough: float) -> None:
        """Cuts the panels with the largest errors in three, around where their agents separate.

        A panel whose error is below `enough` is left whole, unless it is the worst of all.
        """
        errors, is_coarse = self.errors(probabilities), np.zeros(len(self.x), bool)
        least = min(errors.max(), max(errors.max() / 4, enough))
        for i in np.flatnonzero((errors >= least) & (errors > 0)):
            steps = np.abs(np.diff(probabilities[..., self._nodes_of[i]]))
            steepest = int(steps.reshape(-1, NODES - 1).max(0).argmax())
            inner = [node for node in (steepest, steepest + 1) if 0 < node < NODES - 1]
            self._cuts.update(self._panels[i].nodes[inner].tolist())
            points = self._points_of[i]
            if len(inner) < 2:
                self._cuts.add(self._median(points))
            is_coarse[points] = points.stop - points.start < _FEWEST_CELLS
        self._divide(is_coarse & (self._right - self._left > 1e-9))
        self._cut()

    def _divide(self, chosen: np.ndarray) -> None:
        """Cuts each chosen cell into eight, so that its mass does not silently limit accuracy."""
        edges = np.linspace(self._left[chosen], self._right[chosen], 9)
        self._set_points(
            np.append(self._left[~chosen], edges[:-1]),
            np.append(self._right[~chosen], edges[1:]),
            np.append(self.mass[~chosen], np.tile(self.mass[chosen] / 8, 8)),
        )

    def interpolate(self, probabilities: Array) -> Array:
        """Interpolates probabilities from shape (..., particles) to (..., points)."""
        return self._at_points(probabilities).clip(0, 1)

    def masses_at_points(self, weights: Array) -> Array:
        """Turns weights, shape (..., particles), into masses (..., points) with the same sum."""
        mass = self.mass * self._at_points(weights / self.weights).clip(0)
        return mass * (weights.sum(-1) / mass.sum(-1).clip(1e-300))[..., None]

    def _at_points(self, values: Array) -> Array:
        parts = zip(self._panels, self._nodes_of, strict=True)
        return np.concatenate([p.interpolate(values[..., nodes]) for p, nodes in parts], -1)

    @property
    def cells(self) -> Distribution:
        """The initial distribution, with a cell or an atom for each point."""
        return Distribution(self._left, self._right, self.mass)

    def errors(self, probabilities: Array) -> Array:
        """Estimates each panel's part of the W1 error, from an array of shape (..., particles).

        Agents may separate beyond a panel's outermost node. That shows as a gap between its
        polynomial and its neighbour's, which is added to the errors of both.
        """
        values = [probabilities[..., nodes] for nodes in self._nodes_of]
        errors = np.array([p.error(v) for p, v in zip(self._panels, values, strict=True)])
        for i, (left, right) in enumerate(pairwise(self._panels)):
            if not (left.is_exact or right.is_exact):
                last, first = slice(-1, None), slice(1)
                gap = left.interpolate(values[i], last) - right.interpolate(values[i + 1], first)
                errors[i : i + 2] += np.abs(gap).max() * np.array(
                    [left.weights[-1], right.weights[0]]
                )
        return errors

    def distribution(self, x: Array) -> Distribution:
        """Returns the distribution with the points moved to `x`. Cells become cells again."""
        is_atom = self._left == self._right
        atoms, weights = x[is_atom], self.mass[is_atom]
        order = np.argsort(spread := x[~is_atom], kind="stable")
        if len(order) < 2:
            return Distribution(x, x, self.mass)
        spread, mass = spread[order], self.mass[~is_atom][order]
        cdf = np.concatenate([[0], (np.cumsum(mass) - mass / 2)[1:-1], [mass.sum()]])
        steps = np.linspace(0, 1, _EDGES)
        across = np.searchsorted(spread, steps)  # with those before them, to keep a gap empty
        kept = np.concatenate([np.searchsorted(cdf, steps * cdf[-1]), across, across - 1])
        kept = np.unique(kept.clip(0, len(order) - 1))
        return Distribution.of_cells(spread[kept], np.diff(cdf[kept]), atoms, weights)
