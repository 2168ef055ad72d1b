"""A distribution of strategies on [0, 1], and the Wasserstein distance W₁ between two of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from partner_dynamics.notation import Array

_CHUNK = 2**20  # breakpoints handled at once, which bounds the memory of a distance


@dataclass(frozen=True, eq=False)
class Distribution:
    """Mass spread evenly over cells [left, right]. A cell of zero width is an atom.

    All arrays have shape (cells,). Atoms may lie anywhere; other cells are sorted and disjoint.
    """

    left: Array
    right: Array
    mass: Array

    @classmethod
    def of_sample(cls, x: Array) -> "Distribution":
        """Returns the empirical distribution of x. If x is empty, all its statistics are NaN."""
        if not x.size:
            return cls(np.zeros(1), np.zeros(1), np.full(1, np.nan))
        x = np.sort(x, axis=None)
        return cls(x, x, np.broadcast_to(1 / x.size, x.shape))

    @classmethod
    def of_atoms(cls, x: Array, mass: Array) -> "Distribution":
        """Returns atoms with these masses at x, merging those that agree to five decimals."""
        x, index = np.unique(x.round(5), return_inverse=True)
        return cls(x, x, np.bincount(index, mass).astype(float))

    @classmethod
    def of_cells(
        cls, edges: Array, mass: Array, atoms: ArrayLike = (), weights: ArrayLike = ()
    ) -> "Distribution":
        left, right = np.concatenate([edges[:-1], atoms]), np.concatenate([edges[1:], atoms])
        mass = np.concatenate([mass, weights])
        has_mass = mass > 0
        return cls(left[has_mass], right[has_mass], mass[has_mass])

    @classmethod
    def mixture(cls, parts: Sequence["Distribution"], shares: Sequence[float]) -> "Distribution":
        """Returns the exact mixture, for which overlapping cells are cut at each other's edges."""
        weighted = [(part, share) for part, share in zip(parts, shares, strict=True) if share]
        edges = np.unique(np.concatenate([part._cells[0] for part, _ in weighted]))
        cdf = np.sum([share * part._cells_up_to(edges) for part, share in weighted], axis=0)
        atoms = np.concatenate([part._atoms[0] for part, _ in weighted])
        weights = np.concatenate([share * np.diff(part._atoms[1]) for part, share in weighted])
        return cls.of_cells(edges, np.diff(cdf), atoms, weights)

    @cached_property
    def mean(self) -> float:
        return float(np.sum(self.mass * (self.left + self.right)) / 2)

    @cached_property
    def variance(self) -> float:
        centre, width = (self.left + self.right) / 2, self.right - self.left
        return float(np.sum(self.mass * ((centre - self.mean) ** 2 + width**2 / 12)))

    @property
    def cooperators(self) -> float:
        """The mass strictly above x = 1/2."""
        width, above = self.right - self.left, self.right - 0.5
        share = np.divide(above, width, out=(above > 0) * 1.0, where=width > 0)
        return float(np.sum(self.mass * share.clip(0, 1)).clip(max=1))

    def cdf(self, x: Array) -> Array:
        return self._atoms_up_to(x) + self._cells_up_to(x)

    def density(self, edges: Array) -> Array:
        """Returns the mean density in each bin. The `edges` must run from 0 to 1."""
        return np.diff(self.cdf(edges[1:]), prepend=0.0) / np.diff(edges)

    def wasserstein(self, other: "Distribution") -> float:
        """Returns W₁ = ∫|F − G| dx of the two CDFs, exactly: F − G is piecewise linear."""
        breaks = np.concatenate([d[0] for e in (self, other) for d in (e._atoms, e._cells)])
        breaks.sort(kind="stable")  # merges the four sorted runs
        total = 0.0
        for start in range(0, len(breaks) - 1, _CHUNK):
            x = breaks[start : start + _CHUNK + 1]
            steps = self._atoms_up_to(x[:-1]) - other._atoms_up_to(x[:-1])
            ramps = self._cells_up_to(x) - other._cells_up_to(x)
            a, b = steps + ramps[:-1], steps + ramps[1:]
            height = np.abs(a) + np.abs(b)
            np.divide(a * a + b * b, height, out=height, where=a * b < 0)  # two triangles
            total += float(np.sum(height * np.diff(x))) / 2
        return total

    @cached_property
    def _atoms(self) -> tuple[Array, Array]:
        """The sorted atoms, and the cumulative mass before each of them and after the last."""
        index = np.flatnonzero(self.left == self.right)
        index = index[np.argsort(self.left[index], kind="stable")]
        return self.left[index], np.append(0.0, np.cumsum(self.mass[index]))

    @cached_property
    def _cells(self) -> tuple[Array, Array]:
        """The corners of the piecewise-linear part of the CDF."""
        wide = self.left < self.right
        corners = np.column_stack([self.left[wide], self.right[wide]])
        levels = np.append(0.0, np.cumsum(self.mass[wide]))
        return np.append(0.0, corners), np.repeat(levels, 2)[:-1]

    def _atoms_up_to(self, x: Array) -> Array:
        atoms, levels = self._atoms
        return levels[np.searchsorted(atoms, x, side="right")]

    def _cells_up_to(self, x: Array) -> Array:
        return np.interp(x, *self._cells)
