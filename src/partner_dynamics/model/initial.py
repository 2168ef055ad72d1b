"""Initial populations: mixtures of Beta laws, single strategies and lists of strategies."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.notation import Array, logit, number, sigmoid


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
        """Cell edges that resolve this law, closest near its centre in the logit."""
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

    @property
    def values(self) -> Array:
        return np.array([self.x])

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        return np.full(size, self.x)

    def __str__(self) -> str:
        return f"dirac({number(self.x)})"


@dataclass(frozen=True)
class Strategies:
    """A list of equally likely strategies, identified by its values and not by their order."""

    digest: str
    name: str = field(compare=False)
    values: Array = field(compare=False, repr=False)

    @classmethod
    def of(cls, name: str, values: Iterable[float]) -> "Strategies":
        ordered = np.sort(np.fromiter(values, "<f8")) + 0.0
        return cls(hashlib.sha256(ordered.tobytes()).hexdigest()[:16], name, ordered)

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        """Whole copies of the list, then a draw without replacement: N values give those N."""
        copies, rest = divmod(size, len(self.values))
        return np.append(np.tile(self.values, copies), rng.choice(self.values, rest, replace=False))

    def __str__(self) -> str:
        return f"file({self.name})"


Part = Beta | Dirac | Strategies


def _identity(part: Part) -> str:
    return f"file({part.digest})" if isinstance(part, Strategies) else str(part)


@dataclass(frozen=True)
class Initial:
    """A weighted mixture. Most have a single part."""

    parts: tuple[tuple[Part, float], ...]

    @classmethod
    def of(cls, part: Part) -> "Initial":
        return cls(((part, 1.0),))

    @classmethod
    def mixture(cls, parts: Iterable[tuple[Part, float]]) -> "Initial":
        """Merged, ordered and normalised, so that equal mixtures are one scenario."""
        weights: dict[Part, float] = defaultdict(float)
        for part, weight in parts:
            weights[part] += weight
        total = sum(weights.values())
        order = sorted((part for part in weights if weights[part] > 0), key=_identity)
        return cls(tuple((part, float(f"{weights[part] / total:.14g}")) for part in order))

    def sample(self, rng: np.random.Generator, size: int) -> Array:
        counts = rng.multinomial(size, [weight for _, weight in self.parts])
        draws = [part.sample(rng, n) for (part, _), n in zip(self.parts, counts, strict=True)]
        return np.concatenate(draws)

    @cached_property
    def atoms(self) -> tuple[Array, Array]:
        """The strategies that carry mass of their own, in order, and that mass."""
        x, mass = np.empty(0), np.empty(0)
        for part, weight in self.parts:
            if not isinstance(part, Beta):
                x = np.append(x, part.values)
                mass = np.append(mass, np.full(len(part.values), weight / len(part.values)))
        x, index = np.unique(x, return_inverse=True)
        return x, np.bincount(index, mass, len(x)).astype(float)

    def masses(self, edges: Array) -> Array:
        """The mass of the Beta parts in each cell. The outer cells also take what lies beyond."""
        x = np.concatenate([[0.0], edges[1:-1], [1.0]])
        cdf = sum((w * p.cdf(x) for p, w in self.parts if isinstance(p, Beta)), np.zeros_like(x))
        return np.diff(cdf).clip(0)

    def edges(self, cells: int) -> Array:
        """Edges from 0 to 1 that give each Beta part about this many cells."""
        inner = [part.edges(cells) for part, _ in self.parts if isinstance(part, Beta)]
        return np.unique(np.concatenate([[0.0, 1.0], *inner]))

    def distribution(self, cells: int = 1000) -> Distribution:
        edges = self.edges(cells)
        return Distribution.of_cells(edges, self.masses(edges), *self.atoms)

    @property
    def identity(self) -> str:
        """Like `str`, but a list of strategies goes by its digest."""
        return self._join([_identity(part) for part, _ in self.parts])

    def __str__(self) -> str:
        return self._join([str(part) for part, _ in self.parts])

    def _join(self, names: list[str]) -> str:
        weighted = (f"{number(w)} {name}" for (_, w), name in zip(self.parts, names, strict=True))
        return names[0] if len(names) == 1 else " + ".join(weighted)
