"""The paper's Fokker-Planck equation, in the logit:

∂ρ/∂t = −∂z(2α E[U] ρ) + ½ ∂zz(4α² Var[U] ρ),    both moments depending on ρ.

A learner that moves x itself has the same equation in x, with α in place of 2α.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.refinement import System, refine
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.methods.volumes import (
    COARSEST,
    Course,
    Grid,
    Hops,
    Motion,
    Reader,
    Volumes,
    flow,
)
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array, logit, sigmoid
from partner_dynamics.model.update import Moments

_FINEST_FIXED = 0.02  # where fixed cells would have to be finer than this, moving ones are cheaper


def solve(
    model: ModelSpec,
    times: Sequence[float],
    progress: Progress | None = None,
    moments: Moments | None = None,
) -> Solution:
    moments = moments or Moments(model)
    length = _diffusion_length(model, moments)
    coarsest = min(max(length / 8, _FINEST_FIXED / 2), COARSEST)
    first = Volumes(model, partial(fixed, model, moments), coarsest)
    if not model.learning.in_logit:  # moving cells would carry the absorbing ends inward
        return refine(first, model, times, progress)
    second = Volumes(model, partial(moving, model, moments))
    if length < _FINEST_FIXED:
        first, second = second, first
    try:
        return refine(first, model, times, progress)
    except AccuracyError:
        return refine(second, model, times, progress)


def _diffusion_length(model: ModelSpec, moments: Moments) -> float:
    """Variance / |drift| at the start. Fixed cells must be finer than this."""
    start = model.initial.distribution(cells=100)
    x = (start.left + start.right) / 2
    mean, variance = moments.at(moments.types.weights(start), x, moments.types.basis(x))
    pull = model.rounds * model.learning.pull(model, x, logit(x).clip(-50, 50))
    drift = float(start.mass @ np.abs(mean + pull))
    step = 2 if model.learning.in_logit else 4  # in the logit, near x = 1/2
    return step * model.learning_rate * float(start.mass @ variance) / drift if drift else np.inf


def fixed(model: ModelSpec, moments: Moments, grid: Grid) -> tuple[System, Reader]:
    """Nodes stand still; hops carry both drift and diffusion."""
    x = sigmoid(z := grid.nodes)
    place, step, pull = Motion.of(model, z, x)
    hops = Hops(place)
    basis, others = moments.types.basis(x), grid.fixed_weights(moments.types)

    def rates(mass: Array) -> Array:
        mean, variance = moments.at(mass @ basis + others, x, basis)
        return hops.monotone(hops.central(step * (mean + pull), step**2 * variance))

    def jacobian(mass: Array) -> Array:  # leaves out the slow feedback through the population
        down, up = rates(mass)
        return np.array([down, -down - up, up])

    system = System(grid.start, lambda mass: flow(rates(mass), mass), jacobian, (1, 1))
    return system, lambda mass: Course(z, mass)


def moving(model: ModelSpec, moments: Moments, grid: Grid) -> tuple[System, Reader]:
    """Nodes follow the drift; hops only diffuse. The state alternates nodes and masses."""
    others = grid.fixed_weights(moments.types)

    def rates(state: Array) -> tuple[Array, Array]:
        z = grid.nodes + state[0::2]
        x, hops = sigmoid(z), Hops(z)
        basis = moments.types.basis(x)
        mean, variance = moments.at(state[1::2] @ basis + others, x, basis)
        _, step, pull = Motion.of(model, z, x)
        return step * (mean + pull), hops.monotone(hops.central(0.0, step**2 * variance))

    def rate(state: Array) -> Array:
        drift, diffusion = rates(state)
        return np.column_stack([drift, flow(diffusion, state[1::2])]).ravel()

    def jacobian(state: Array) -> Array:
        down, up = rates(state)[1]
        bands = np.zeros((5, len(state)))
        bands[0::2, 1::2] = down, -down - up, up
        return bands

    start = np.column_stack([np.zeros_like(grid.start), grid.start]).ravel()
    system = System(start, rate, jacobian, (2, 2))
    return system, lambda states: Course(grid.nodes + states[:, 0::2], states[:, 1::2])
