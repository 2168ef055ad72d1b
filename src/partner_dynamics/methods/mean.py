"""The paper's noise-free continuity equation, ∂ρ/∂t = −∂z(2α E[U] ρ).

Atoms and the edges of cells follow the characteristics, and each cell keeps its mass.
"""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.refinement import System, refine
from partner_dynamics.methods.trajectory import Progress, Solution
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.encounters import Encounters
from partner_dynamics.model.model import ModelSpec
from partner_dynamics.model.notation import Array, logit, sigmoid
from partner_dynamics.model.update import Moments

COARSEST = 250  # cells
MAX_CELLS = 64_000

# The unknowns at the start, their rate of change, and the shift of each logit that they stand for.
Flow = tuple[Array, Callable[[Array], Array], Callable[[Array], Array]]


def solve(model: ModelSpec, times: Sequence[float], progress: Progress | None = None) -> Solution:
    return refine(partial(_attempt, model, Moments(model)), model, times, progress)


def _attempt(
    model: ModelSpec, moments: Moments, level: int, times: Array, progress: Progress
) -> list[Distribution]:
    if COARSEST * 2**level > MAX_CELLS:
        raise AccuracyError(f"the tolerance needs more than {MAX_CELLS} cells")
    edges = model.initial.edges(COARSEST * 2**level)
    mass, (atoms, weights) = model.initial.masses(edges), model.initial.atoms
    points = np.append(edges, atoms)
    origin = logit(points)  # infinite at 0 and 1, which therefore stay put
    trapezoid = np.append(np.convolve(mass, [0.5, 0.5]), weights)

    flow = _in_logit if model.learning.step else _in_memory
    start, rate, read = flow(model, moments, origin, trapezoid)

    def distribution(state: Array) -> Distribution:
        shift = read(state)
        x = np.where(shift == 0, points, sigmoid(origin + shift))
        ordered = np.maximum.accumulate(x[: len(edges)])  # rounding can swap edges that converge
        if not model.learning.step and (ordered - x[: len(edges)]).max() > 1e-9:
            return Distribution(x, x, trapezoid)  # with two numbers each, agents can overtake
        return Distribution.of_cells(ordered, mass, x[len(edges) :], weights)

    system = System(start, rate, lambda y: np.zeros((1, len(y))), (0, 0))
    return [distribution(state) for state in system.integrate(times, progress, atol=1e-7)]


def _in_logit(model: ModelSpec, moments: Moments, origin: Array, mass: Array) -> Flow:
    """For a learner that moves by U. The unknowns are the shifts of the logit."""
    learner, finite = model.learning, np.where(np.isfinite(origin), origin, 0)
    step = (learner.step or 0) * model.learning_rate

    def velocity(shift: Array) -> Array:
        x = sigmoid(origin + shift)
        basis = moments.types.basis(x)
        if not learner.in_logit:
            return step * moments.advantage(mass @ basis, basis)
        pull = model.rounds * learner.pull(model, x, finite + shift)
        return step * (moments.at(mass @ basis, x, basis)[0] + pull)

    return np.zeros_like(origin), velocity, lambda shift: shift


def _in_memory(model: ModelSpec, moments: Moments, origin: Array, mass: Array) -> Flow:
    """For any other. Its update is affine in the return, so each action's mean return serves."""
    learner, encounters = model.learning, Encounters(model, moments.types)
    finite = np.where(np.isfinite(origin), origin, 0)
    start = np.concatenate(learner.start(model, sigmoid(finite), finite))
    counts = np.cumsum(model.discount ** np.arange(model.rounds))  # of a reward, in all returns
    first = learner.read(model, *start.reshape(2, -1))

    def shift(state: Array) -> Array:
        return learner.read(model, *state.reshape(2, -1)) - first

    def velocity(state: Array) -> Array:
        x = sigmoid(origin + shift(state))
        basis = moments.types.basis(x)
        total = basis @ (counts @ (model.game.payoffs @ encounters.outcomes(mass @ basis)))
        advantage = moments.advantage(mass @ basis, basis)
        known = *state.reshape(2, -1), x, first + shift(state)

        def change(a: int) -> Array:
            gain = (total + (a - x) * advantage) / model.rounds
            return np.array(np.broadcast_arrays(*learner.learn(model, *known, a, gain)))

        return model.rounds * (x * change(1) + (1 - x) * change(0)).ravel()

    return start, velocity, shift
