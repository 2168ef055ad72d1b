"""The paper's Fokker-Planck equation, in the logit:

    ∂ρ/∂t = −∂z(2α E[U] ρ) + ½ ∂zz(4α² Var[U] ρ),    both moments depending on ρ.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.refinement import System, refine
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.methods.volumes import Grid, Reader, Volumes, flow, hops, monotone
from partner_dynamics.model.model import Model
from partner_dynamics.model.notation import Array, sigmoid
from partner_dynamics.model.update import Moments

# Fixed cells must be finer than variance / |drift|. Below this, moving ones are cheaper.
_FINEST_FIXED = 0.02


def solve(
    model: Model,
    times: Sequence[float],
    progress: Progress | None = None,
    moments: Moments | None = None,
) -> Solution:
    moments = moments or Moments(model)
    first, second = (
        Volumes(model, partial(scheme, model, moments))
        for scheme in ((moving, fixed) if _drift_dominates(model, moments) else (fixed, moving))
    )
    try:
        return refine(first, model, times, progress)
    except AccuracyError:
        return refine(second, model, times, progress)


def _drift_dominates(model: Model, moments: Moments) -> bool:
    start = model.initial.distribution(cells=100)
    x = (start.left + start.right) / 2
    mean, variance = moments.at(moments.types.weights(start), x, moments.types.basis(x))
    noise = 2 * model.learning_rate * start.mass @ variance
    return noise < _FINEST_FIXED * start.mass @ np.abs(mean)


def fixed(model: Model, moments: Moments, grid: Grid) -> tuple[System, Reader]:
    """Nodes stand still; hops carry both drift and diffusion."""
    step, z = 2 * model.learning_rate, grid.nodes
    x = sigmoid(z)
    basis, others = moments.types.basis(x), grid.fixed_weights(moments.types)

    def rates(mass: Array) -> tuple[Array, Array]:
        mean, variance = moments.at(mass @ basis + others, x, basis)
        return monotone(*hops(step * mean, step**2 * variance, z), z)

    def jacobian(mass: Array) -> Array:  # leaves out the slow feedback through the population
        down, up = rates(mass)
        return np.array([down, -down - up, up])

    system = System(grid.start, lambda mass: flow(*rates(mass), mass), jacobian, (1, 1))
    return system, lambda mass: (z, mass)


def moving(model: Model, moments: Moments, grid: Grid) -> tuple[System, Reader]:
    """Nodes follow the drift; hops only diffuse. The state alternates nodes and masses."""
    step, others = 2 * model.learning_rate, grid.fixed_weights(moments.types)

    def rates(state: Array) -> tuple[Array, Array, Array]:
        z = grid.nodes + state[0::2]
        x = sigmoid(z)
        basis = moments.types.basis(x)
        mean, variance = moments.at(state[1::2] @ basis + others, x, basis)
        return step * mean, *monotone(*hops(np.zeros_like(z), step**2 * variance, z), z)

    def rate(state: Array) -> Array:
        drift, down, up = rates(state)
        return np.column_stack([drift, flow(down, up, state[1::2])]).ravel()

    def jacobian(state: Array) -> Array:
        _, down, up = rates(state)
        bands = np.zeros((5, len(state)))
        bands[0::2, 1::2] = down, -down - up, up
        return bands

    start = np.column_stack([np.zeros_like(grid.start), grid.start]).ravel()
    system = System(start, rate, jacobian, (2, 2))
    return system, lambda state: (grid.nodes + state[0::2], state[1::2])
