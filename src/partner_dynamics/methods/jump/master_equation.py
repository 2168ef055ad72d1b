"""The N → ∞ master equation: each agent jumps from z to z + 2αU at rate 1.

    ∂ρ(z)/∂t = ∫ P(z′ + 2αU = z | z′, ρ) ρ(z′) dz′ − ρ(z)

A jump that ends between two nodes is shared between them and its origin, so as to keep both its
mean and its square. Sharing between the two alone would add variance. Arrays of jumps have shape
(nodes, jumps). A jump is short if it ends in a cell next to its origin, and long otherwise.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from partner_dynamics.episode.by_types.jump_distribution import JumpDistribution
from partner_dynamics.methods.finite_volumes import (
    Grid,
    GridTrajectory,
    Reader,
    TransitionRates,
    Volumes,
    flow,
    jump_targets,
)
from partner_dynamics.methods.refinement import refine
from partner_dynamics.methods.time_stepping import System
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, sigmoid

MAX_FACTORING = 1e8  # operations; past this, long jumps stay out of the Jacobian


def solve(model: ModelSpec, times: Sequence[float], progress: Progress | None = None) -> Solution:
    return refine(
        Volumes(model, partial(scheme, model, JumpDistribution(model))), model, times, progress
    )


def scheme(model: ModelSpec, jumps: JumpDistribution, grid: Grid) -> tuple[System, Reader]:
    """Returns the system for the nodes' masses, and its reader."""
    size, basis = len(grid.nodes), jumps.types.basis(sigmoid(grid.nodes))
    others, (z, target, probability) = (
        grid.fixed_weights(jumps.types),
        jump_targets(model, jumps, grid),
    )
    length = target - z[:, None]
    below = (np.searchsorted(z, target, side="right") - 1).clip(0, size - 2)
    cell = below - np.arange(size)[:, None]
    is_long = (cell > 0) | (cell < -1)
    # The first two moments of the short and of the long jumps, shape (4, nodes, jumps). They are
    # linear in the population's factors of the jumps' probabilities.
    sums = np.array(
        [probability * kind * length**n for kind in (~is_long, is_long) for n in (1, 2)]
    )
    source, sink, long_rates = _long_jumps(z, length, below, probability, is_long)
    transitions, departs = TransitionRates(z), (probability * (length != 0))[grid.anchor_node]
    lower, upper = (max(1, int(d.max(initial=0))) for d in (sink - source, source - sink))
    is_banded = size * lower * upper <= MAX_FACTORING
    if not is_banded:
        lower = upper = 1

    def rates(mass: Array) -> tuple[Array, Array, float]:
        """Returns the rates to neighbours, of long jumps, and of leaving the anchor."""
        probabilities = jumps.probabilities(mass @ basis + others)
        short_1, short_2, long_1, long_2 = sums @ probabilities
        short, long = transitions.central(short_1, short_2), transitions.central(long_1, long_2)
        # Where short jumps drift more than they spread, their rates would be negative. Added
        # diffusion would bias the variance, so a share of the long jumps joins them instead.
        lent = (-short / np.maximum(long, 1e-100)).max(0).clip(0, 1)
        far = (1 - lent)[source] * (long_rates @ probabilities)
        return transitions.monotone(short + lent * long), far, departs @ probabilities

    # The last unknown is the mass of the initial atom at the anchor that has not yet moved.
    def rate(state: Array) -> Array:
        mass, unmoved = state[:-1], state[-1]
        near, far, departure = rates(mass)
        flux = far * mass[source]
        arrivals = np.bincount(sink, flux, size) - np.bincount(source, flux, size)
        return np.append(flow(near, mass) + arrivals, -departure * unmoved)

    def jacobian(state: Array) -> Array:  # leaves out the slow feedback through the population
        near, far, departure = rates(state[:-1])
        bands = np.zeros((upper + 1 + lower, size + 1))
        if is_banded:
            bands[upper + sink - source, source] = far
        bands[[upper - 1, upper + 1], :-1] += near
        bands[upper] = -bands.sum(0)
        bands[upper, -1] = -departure
        return bands

    system = System(np.append(grid.start, grid.anchor_mass), rate, jacobian, (lower, upper))
    return system, lambda states: [GridTrajectory(grid.nodes, states[:, :-1], states[:, -1])]


def _long_jumps(
    z: Array, length: Array, below: np.ndarray, probability: Array, is_long: np.ndarray
) -> tuple[np.ndarray, np.ndarray, csr_array]:
    """Returns the source and sink nodes that long jumps join, and a matrix for their rates.

    The matrix has shape (pairs of nodes, jumps), and multiplies the population's factors of the
    jumps' probabilities. A jump of length d that ends between nodes at the distances a and b goes
    to them with the weights d(b − d)/(a(b − a)) and d(d − a)/(b(b − a)), which keep d and d².
    """
    node, jump = np.nonzero(is_long)
    d, j = length[is_long], below[is_long]
    near, far = z[j] - z[node], z[j + 1] - z[node]
    shares = (
        np.array([(far - d) / near, (d - near) / far]) * probability[is_long] * d / (far - near)
    )
    pairs, row = np.unique(np.append(node * len(z) + j, node * len(z) + j + 1), return_inverse=True)
    matrix = csr_array((shares.ravel(), (row, np.tile(jump, 2))), (len(pairs), length.shape[1]))
    return pairs // len(z), pairs % len(z), matrix
