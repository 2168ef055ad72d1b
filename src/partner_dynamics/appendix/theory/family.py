"""The populations and rules in which the checks look for a counterexample."""

from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any

import numpy as np

from partner_dynamics.appendix import paper
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.game import Rule
from partner_dynamics.model.initial import Beta, Dirac, Initial, Part

Rules = Mapping[str, Rule]  # by name; tests pass wrong rules to show that a check can fail
Rows = Iterator[dict[str, Any]]

SELECTIVE = ("oft", "roft")  # the rules that select partners
ROUNDS = 6
FOCAL = (0.0, 0.3, 0.8, 1.0)  # strategies of the focal agent
SKEWED, MIRRORED = Initial.of(Beta(1.0, 3.0)), Initial.of(Beta(3.0, 1.0))
NARROW = Initial.of(Beta(10.0, 10.0))
POLARISED = Initial.mixture([(Dirac(0.0), 1), (Dirac(1.0), 1)])  # the largest variance, 1/4
NAMED = (*paper.INITIALS, SKEWED, NARROW, POLARISED, Initial.of(Dirac(0.5)))
DRAWS = 11  # the number of random distributions of each of the three kinds


@cache
def starts() -> tuple[Initial, ...]:
    """Returns the family's initial distributions: those in NAMED, and seeded random ones.

    A random one is a Beta distribution, a mixture of three atoms, or a Beta mixed with an atom.
    """
    rng = np.random.default_rng(0)

    def beta() -> Beta:
        return Beta(*(float(f"{shape:.2g}") for shape in np.exp(rng.uniform(-1.9, 1.6, 2))))

    def atom() -> Dirac:
        return Dirac(round(rng.beta(0.5, 0.5), 2))

    kinds: tuple[list[Callable[[], Part]], ...] = [beta], [atom] * 3, [beta, atom]
    drawn = [
        [(draw(), int(rng.integers(1, 10))) for draw in kind]
        for kind in kinds
        for _ in range(DRAWS)
    ]
    return *NAMED, *map(Initial.mixture, drawn)


@cache
def populations() -> dict[str, Distribution]:
    """Returns the family's distributions by name, as atoms, so that a sum is an exact mean."""
    cells = {str(initial): initial.distribution(cells=400) for initial in starts()}
    centres = {name: (d.left + d.right) / 2 for name, d in cells.items()}
    return {name: Distribution(x, x, cells[name].mass) for name, x in centres.items()}
