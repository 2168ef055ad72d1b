"""Stationary densities: fixed points of the paper's ε-regularised map,

    F[η](x) ∝ exp(∫₀ˣ 2A_η / (B²_η + ε)) / (B²_η(x) + ε),

where A_η is the drift and B²_η the variance of x in a population with the density η. With an
entropy bonus, mass stays off 0 and 1, and the map needs no ε.
"""

from dataclasses import dataclass, field

import numpy as np

from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.errors import AccuracyError, InputError
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, sigmoid

DAMPING = 0.1  # the plain iteration oscillates under OFT for ε ≤ 1e-5
RESIDUAL = 1e-9
MAX_ITERATIONS = 5000
CELLS = (1000, 2000, 4000, 8000, 16000, 32000)
GRID_TOLERANCE = 5e-5  # on W1 from one grid to the next


@dataclass(frozen=True)
class StationaryDensity:
    """A fixed point ρ. `residual` is W1(F[ρ], ρ)."""

    epsilon: float
    distribution: Distribution = field(repr=False)
    mean: float
    variance: float
    residual: float


def coefficients(
    model: ModelSpec, moments: Moments, weights: Array, x: Array, basis: Array | None = None
) -> tuple[Array, Array]:
    """Returns the drift A and the variance B² of the Fokker-Planck equation in x, at each x.

    If the logit has the drift m and the variance v, then Itô's lemma gives

        A = x(1 − x)·(m + (1 − 2x)·v/2),    B² = x²(1 − x)²·v.
    """
    mean, variance = moments.at(weights, x, moments.types.basis(x) if basis is None else basis)
    step = model.learning.step or 0
    if not model.learning.in_logit:
        return step * mean, step**2 * variance
    mean = mean + model.rounds * model.learning.pull(x)
    drift, spread, slope = step * mean, step**2 * variance, x * (1 - x)
    return slope * (drift + (1 - 2 * x) * spread / 2), slope**2 * spread


def fixed_point(
    model: ModelSpec, epsilon: float, max_iterations: int = MAX_ITERATIONS
) -> StationaryDensity:
    """Returns the fixed point that damped iteration reaches from the initial distribution."""
    has_bonus = model.learner == "reinforce" and model.entropy
    if not (0 < epsilon < np.inf or (epsilon == 0 and has_bonus)):
        raise InputError(f"epsilon: without entropy it must be positive, not {epsilon:g}; try 1e-5")
    moments = Moments(model)
    weights, coarser = moments.types.weights(model.initial.distribution()), None
    for cells in CELLS:
        image = (RegularisedMap if epsilon else _EntropicMap)(model, moments, epsilon, cells)
        for _ in range(max_iterations):
            change = image.weights(weights) - weights
            if np.abs(change).max() < RESIDUAL / 1000:
                break
            weights = weights + DAMPING * change
        density = image.distribution(weights)
        residual = density.wasserstein(image.distribution(image.weights(weights)))
        if not residual <= RESIDUAL:
            raise AccuracyError(
                f"no fixed point at epsilon = {epsilon:g}: the residual is {residual:.2g} after "
                f"{max_iterations} iterations; try a larger epsilon or another initial population"
            )
        if coarser and density.wasserstein(coarser) < GRID_TOLERANCE:
            return StationaryDensity(epsilon, density, density.mean, density.variance, residual)
        coarser = density
    raise AccuracyError(f"{CELLS[-1]} cells do not resolve epsilon = {epsilon:g}; try a larger one")


class RegularisedMap:
    """The map F, on cells that crowd at 0 and 1. A density enters only by its types' weights."""

    def __init__(self, model: ModelSpec, moments: Moments, epsilon: float, cells: int) -> None:
        self._model, self._moments, self._epsilon = model, moments, epsilon
        self._edges = np.sin(np.linspace(0, np.pi / 2, cells + 1)) ** 2
        self._x = (self._edges[:-1] + self._edges[1:]) / 2
        self._basis = moments.types.basis(self._x)

    def _masses(self, weights: Array) -> Array:
        drift, spread = coefficients(self._model, self._moments, weights, self._x, self._basis)
        spread, width = spread + self._epsilon, np.diff(self._edges)
        rise = 2 * drift / spread * width
        log_mass = np.cumsum(rise) - rise / 2 + np.log(width / spread)
        mass = np.exp(log_mass - log_mass.max())
        return mass / mass.sum()

    def weights(self, weights: Array) -> Array:
        return self._masses(weights) @ self._basis

    def distribution(self, weights: Array) -> Distribution:
        return Distribution.of_cells(self._edges, self._masses(weights))


class _EntropicMap(RegularisedMap):
    """The map F without ε, in the logit, where x(1 − x) cancels between drift and variance:

    F(z) ∝ exp(∫ (ΔG − H·τ·z)/(α·S) dz) / (x(1 − x)·S),    with S = Var[U]/(x(1 − x)).
    """

    def __init__(self, model: ModelSpec, moments: Moments, epsilon: float, cells: int) -> None:
        self._model, self._moments = model, moments
        # The largest |U| bounds where the density can peak, and the grid reaches well past that.
        largest = model.largest_step / (2 * model.learning_rate)
        push = largest + model.learning_rate * largest**2
        reach = 30 + 10 * push / (model.rounds * model.entropy)
        self._z = 2 * np.sinh(np.linspace(-1, 1, cells + 1) * np.arcsinh(reach / 2))
        self._edges, self._middles = sigmoid(self._z), (self._z[:-1] + self._z[1:]) / 2
        self._x = sigmoid(self._middles)
        self._basis = moments.types.basis(self._x)

    def _masses(self, weights: Array) -> Array:
        model, z, width = self._model, self._middles, np.diff(self._z)
        spread = self._moments.spread(weights, self._x, self._basis).clip(1e-100)
        drift = self._moments.advantage(weights, self._basis) - model.rounds * model.entropy * z
        rise = drift / (model.learning_rate * spread) * width
        # Summed outward from the middle, since the far tails would swamp the sum's precision.
        left, right = np.split(rise, 2)
        exponent = np.append(-np.cumsum(left[::-1])[::-1], np.cumsum(right) - right) + rise / 2
        log_mass = exponent + np.log(width / spread) + np.logaddexp(0, z) + np.logaddexp(0, -z)
        mass = np.exp(log_mass - log_mass.max())
        return mass / mass.sum()
