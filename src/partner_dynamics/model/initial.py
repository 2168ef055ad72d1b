"""Initial distributions: mixtures of Betas, single strategies, lists of them and histograms."""

import hashlib
import math
import operator
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, reduce

import numpy as np
from numpy.typing import ArrayLike

from partner_dynamics.model.distribution import Distribution
from partner_dynamics.notation import Array, logit, number, sigmoid


@dataclass(frozen=True)
class Beta:
    a: float
    b: float

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return rng.beta(self.a, self.b, size)

    def cdf(self, x: Array) -> Array:
        from scipy.special import betainc  # slow to import, and simulations never need it

        return betainc(self.a, self.b, x)

    def edges(self, cells: int) -> Array:
        """Returns the inner edges of `cells` cells, evenly spaced in asinh(logit(x) / 2)."""
        from scipy.special import betaincinv

        a, b, tail = self.a, self.b, 1e-10
        ends = logit([betaincinv(a, b, tail), betaincinv(b, a, tail)]).clip(-30, 30) * [1, -1]
        low, high = np.arcsinh(ends / 2)
        return sigmoid(2 * np.sinh(np.linspace(low, high, cells - 1)))

    def __str__(self) -> str:
        return "uniform" if self.a == self.b == 1 else f"beta({number(self.a)}, {number(self.b)})"


@dataclass(frozen=True)
class Dirac:
    x: float

    def atoms(self, weight: float) -> tuple[Array, Array]:
        return np.array([self.x]), np.array([weight])

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return np.full(size, self.x)

    def __str__(self) -> str:
        return f"dirac({number(self.x)})"


def _digest(values: Array) -> str:
    return hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()[:16]


@dataclass(frozen=True)
class Strategies:
    """A list of equally likely strategies, identified by its values and not by their order."""

    digest: str
    name: str = field(compare=False)
    values: Array = field(compare=False, repr=False)
    # The root seeds of the simulations that produced these strategies, if any.
    root_seeds: tuple[int, ...] = field(default=(), compare=False, repr=False)

    @classmethod
    def of(cls, name: str, values: ArrayLike) -> "Strategies":
        ordered = np.sort(np.asarray(values, float)) + 0.0
        return cls(_digest(ordered), name, ordered)

    def atoms(self, weight: float) -> tuple[Array, Array]:
        return self.values, np.full(len(self.values), weight / len(self.values))

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """Returns as many whole copies of the list as fit, and draws the rest without replacement.

        So a list of N values gives N agents exactly those values.
        """
        copies, rest = divmod(size, len(self.values))
        return np.append(np.tile(self.values, copies), rng.choice(self.values, rest, replace=False))

    def draws(self, rng: np.random.Generator, size: int) -> Array:
        return rng.choice(self.values, size)

    def __str__(self) -> str:
        return f"file({self.name})"


@dataclass(frozen=True)
class Histogram:
    """Weighted strategies, or cells of uniform density, as in the solution of an equation."""

    digest: str
    name: str = field(compare=False)
    rows: Array = field(compare=False, repr=False)  # shape (3, cells): left, right, weight; sorted
    root_seeds: tuple[int, ...] = field(default=(), compare=False, repr=False)  # see `Strategies`

    @classmethod
    def of(cls, name: str, left: ArrayLike, right: ArrayLike, weight: ArrayLike) -> "Histogram":
        rows = np.array([left, right, weight], float) + 0.0
        rows = rows[:, np.lexsort(rows[::-1])]
        rows = rows[:, rows[2] > 0]
        return cls(_digest(rows), name, rows)

    def _cells(self, wide: bool) -> Distribution:
        left, right, weight = self.rows
        chosen = (left < right) == wide
        return Distribution(left[chosen], right[chosen], weight[chosen] / weight.sum())

    def atoms(self, weight: float) -> tuple[Array, Array]:
        atoms = self._cells(wide=False)
        return atoms.left, weight * atoms.mass

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """Samples at evenly spaced quantiles, so each cell gets its share of agents to within 1."""
        left, right, weight = self.rows
        ends = np.cumsum(weight)
        row = np.searchsorted(
            ends[:-1], (rng.random() + np.arange(size)) / size * ends[-1], "right"
        )
        return left[row] + (right - left)[row] * rng.random(size)

    def draws(self, rng: np.random.Generator, size: int) -> Array:
        left, right, weight = self.rows
        row = rng.choice(len(weight), size, p=weight / weight.sum())
        return left[row] + (right - left)[row] * rng.random(size)

    def cdf(self, x: Array) -> Array:
        return self._cells(wide=True).cdf(x)

    def edges(self, cells: int) -> Array:
        """Returns edges that subdivide the histogram as `cells` grows, most finely near 0 and 1."""
        wide_cells = self._cells(wide=True)
        if not len(wide_cells.mass):
            return np.empty(0)
        # A fine histogram is subdivided less, or each segment of a run would multiply its cells.
        pieces = math.ceil(cells / max(250, len(wide_cells.mass) / 4))
        cuts = np.linspace(wide_cells.left, wide_cells.right, pieces + 1)
        return np.append(cuts, Beta(1.0, 1.0).edges(cells))

    def __str__(self) -> str:
        return f"file({self.name})"


Listed = Strategies | Histogram
Part = Beta | Dirac | Listed


def _identity(part: Part) -> str:
    return f"file({part.digest})" if isinstance(part, Listed) else str(part)


@dataclass(frozen=True)
class Initial:
    """An initial distribution of strategies: a weighted mixture, usually of a single part."""

    parts: tuple[tuple[Part, float], ...]
    # Its `identity` up to version 0.2 on Python 3.11, whose `sum` rounded the weights differently.
    former: str = field(default="", compare=False, repr=False)

    @classmethod
    def of(cls, part: Part) -> "Initial":
        return cls(((part, 1.0),))

    @classmethod
    def mixture(cls, parts: Iterable[tuple[Part, float]]) -> "Initial":
        """Merges, sorts and normalises the parts, so that equal mixtures give the same scenario."""
        weights: dict[Part, float] = defaultdict(float)
        for part, weight in parts:
            weights[part] += weight
        ordered = sorted((part for part in weights if weights[part] > 0), key=_identity)

        def shares(total: float) -> tuple[tuple[Part, float], ...]:
            total = 1 if abs(total - 1) < 1e-13 else total  # so that a second pass changes nothing
            return tuple((part, float(f"{weights[part] / total:.14g}")) for part in ordered)

        former = cls(shares(reduce(operator.add, weights.values())))
        return cls(shares(math.fsum(weights.values())), former.identity)

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """Returns a first population, part by part. Lists and histograms are matched closely."""
        counts = rng.multinomial(size, [weight for _, weight in self.parts])
        draws = [part.sample(rng, n) for (part, _), n in zip(self.parts, counts, strict=True)]
        return np.concatenate(draws)

    def draws(self, rng: np.random.Generator, size: int) -> Array:
        """Returns independent draws in random order, unlike `sample`."""
        counts = rng.multinomial(size, [weight for _, weight in self.parts])
        draws = [
            part.draws(rng, n) if isinstance(part, Listed) else part.sample(rng, n)
            for (part, _), n in zip(self.parts, counts, strict=True)
        ]
        return rng.permutation(np.concatenate(draws)) if draws[1:] else draws[0]

    @property
    def is_one_strategy(self) -> bool:
        return len(self.parts) == 1 and isinstance(self.parts[0][0], Dirac)

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        """The strategies that have a point mass, sorted, and their masses."""
        atoms = [part.atoms(weight) for part, weight in self.parts if not isinstance(part, Beta)]
        x, mass = np.concatenate([np.empty((2, 0)), *atoms], axis=1)
        x, index = np.unique(x, return_inverse=True)
        return x, np.bincount(index, mass, len(x)).astype(float)

    def examples(self) -> Array:
        """Returns some strategies that it can produce: all its atoms, and 100 samples."""
        return np.append(self.atoms[0], self.sample(np.random.default_rng(0), 100))

    @property
    def _continuous_parts(self) -> list[tuple[Beta | Histogram, float]]:
        return [(part, w) for part, w in self.parts if isinstance(part, Beta | Histogram)]

    def masses(self, edges: Array) -> Array:
        """Returns the mass in each cell, without the atoms. The outer cells extend to 0 and 1."""
        x = np.concatenate([[0.0], edges[1:-1], [1.0]])
        cdf = sum((w * p.cdf(x) for p, w in self._continuous_parts), np.zeros_like(x))
        return np.diff(cdf).clip(0)

    def edges(self, cells: int) -> Array:
        """Returns edges from 0 to 1 that give each continuous part at least this many cells."""
        inner = [part.edges(cells) for part, _ in self._continuous_parts]
        return np.unique(np.concatenate([[0.0, 1.0], *inner]))

    @lru_cache(maxsize=8)  # noqa: B019
    def distribution(self, cells: int = 1000) -> Distribution:
        edges = self.edges(cells)
        return Distribution.of_cells(edges, self.masses(edges), *self.atoms)

    @property
    def identity(self) -> str:
        """Like `str`, but a list or a histogram is named by its digest and not by its file."""
        return self._join([_identity(part) for part, _ in self.parts])

    def __str__(self) -> str:
        return self._join([str(part) for part, _ in self.parts])

    def _join(self, names: list[str]) -> str:
        weighted = (f"{number(w)} {name}" for (_, w), name in zip(self.parts, names, strict=True))
        return names[0] if len(names) == 1 else " + ".join(weighted)
