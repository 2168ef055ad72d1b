"""The paper's noise-free continuity equation, ∂ρ/∂t = −∂z(2α E[U] ρ).

Atoms and the edges of cells follow the characteristics, and each cell keeps its mass.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.refinement import System, refine
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model import Model
from partner_dynamics.model.notation import Array, logit, sigmoid
from partner_dynamics.model.update import Moments

COARSEST = 250  # cells
MAX_CELLS = 64_000


def solve(model: Model, times: Sequence[float], progress: Progress | None = None) -> Solution:
    return refine(partial(_attempt, model, Moments(model)), model, times, progress)


def _attempt(
    model: Model, moments: Moments, level: int, times: Array, progress: Progress
) -> list[Distribution]:
    if COARSEST * 2**level > MAX_CELLS:
        raise AccuracyError(f"the tolerance needs more than {MAX_CELLS} cells")
    edges = model.initial.edges(COARSEST * 2**level)
    mass, (atoms, weights) = model.initial.masses(edges), model.initial.atoms
    points = np.append(edges, atoms)
    origin = logit(points)  # infinite at 0 and 1, which therefore stay put
    trapezoid = np.append(np.convolve(mass, [0.5, 0.5]), weights)

    def velocity(shift: Array) -> Array:
        x = sigmoid(origin + shift)
        basis = moments.types.basis(x)
        return 2 * model.learning_rate * moments.at(trapezoid @ basis, x, basis)[0]

    def distribution(shift: Array) -> Distribution:
        x = np.where(shift == 0, points, sigmoid(origin + shift))
        ordered = np.maximum.accumulate(x[: len(edges)])  # rounding can swap edges that converge
        return Distribution.of_cells(ordered, mass, x[len(edges) :], weights)

    system = System(np.zeros_like(points), velocity, lambda y: np.zeros((1, len(y))), (0, 0))
    return [distribution(shift) for shift in system.integrate(times, progress, atol=1e-7)]
