"""The mean dynamics in closed form, where ΔG does not depend on x, as in the paper.

With F(x) = 1/(1 − x) − 1/x + 2 ln(x/(1 − x)) = 2(sinh z + z), every agent moves along
F(x) = F(x₀) + 2αK, where dK/dt is the advantage ΔG in the population that has moved this far.
"""

from collections.abc import Sequence

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from partner_dynamics.episode.by_types.moments import Moments
from partner_dynamics.errors import AccuracyError, InputError
from partner_dynamics.methods.convergence import Report
from partner_dynamics.methods.refinement import GroupTrajectory, refine
from partner_dynamics.methods.trajectory import Solution
from partner_dynamics.model.distribution import Distribution
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.notation import Array, logit, sigmoid


def solve(model: ModelSpec, times: Sequence[float]) -> Solution:
    """Evaluates the closed form, on as many cells as the tolerance needs."""

    def attempt(level: int, at: Array, _: Report) -> dict[int, GroupTrajectory]:
        flow = Characteristics(model, 1000 * 2**level)
        return {0: GroupTrajectory([flow.distribution(k) for k in flow.k(at)])}

    return refine(attempt, model, times, None, last_level=6)


class Characteristics:
    """The push-forward of the initial population along the flow, as a function of K."""

    def __init__(self, model: ModelSpec, cells: int = 4000) -> None:
        (cc, cd, dc, dd), (r, s, t, p) = model.rule, model.game.payoffs
        # At H = 2, this times the population's variance is the slope of ΔG in x.
        slope = (cc - cd - dc + dd) * (r - s - t + p)
        if model.is_paired:  # the pool adds a term wherever the rule reads actions at all
            slope = np.ptp(model.rule) * (r - s - t + p)
        if model.learner != "reinforce" or model.entropy:
            raise InputError(
                "the closed form is REINFORCE's, without entropy; use the method 'mean'"
            )
        if model.rounds > 2 or (model.rounds == 2 and abs(slope) > 1e-12):
            raise InputError(
                "the closed form needs a ΔG that does not depend on x, as with at most 2 rounds "
                "of a game of benefit and cost; use the method 'mean' for this model"
            )
        self._step, self._moments = 2 * model.learning_rate, Moments(model)
        self._start = model.initial.distribution(cells)

    def _population(self, k: float) -> Distribution:
        """Moves the cells' edges, solving sinh z + z = sinh z₀ + z₀ + αK by Newton's method."""
        ends = np.array([self._start.left, self._start.right])
        inside = (ends > 0) & (ends < 1)
        z = logit(ends[inside]).clip(-600, 600)
        target = np.sinh(z) + z + self._step * k / 2
        z = np.arcsinh(target)  # beyond the root of a convex branch, so Newton's steps are monotone
        for _ in range(6):
            z -= (np.sinh(z) + z - target) / (np.cosh(z) + 1)
        ends[inside] = sigmoid(z)
        return Distribution(ends[0], ends.max(0), self._start.mass)

    def _advantage(self, k: float) -> float:
        types = self._moments.types
        weights = types.weights(self._population(k))
        return self._moments.advantage(weights, types.basis(np.array([0.5]))).item()

    def k(self, times: Sequence[float] | Array) -> Array:
        """Returns K(t) = ∫ΔG ds at each of the times."""
        if not np.all(np.isfinite(times)) or min(times) < 0:
            raise InputError("times: give finite times from 0 on")
        span = 0.0, max(*times, 1.0)
        path = solve_ivp(
            lambda _, k: [self._advantage(k[0])], span, [0.0], "LSODA",
            rtol=1e-9, atol=1e-9, dense_output=True,
        )  # fmt: skip
        if not path.success:
            raise AccuracyError(f"K(t) could not be integrated: {path.message}")
        return path.sol(times)[0]

    def k_star(self) -> float:
        """Returns the limit of K(t): the first zero of ΔG that K meets, or else ±inf."""
        sign, near = np.sign(self._advantage(0.0)), 0.0
        if sign == 0:
            return 0.0
        for far in sign * np.geomspace(1e-3, 1e9, 300) / self._step:
            if sign * self._advantage(far) < -1e-12:
                return brentq(self._advantage, near, far)
            near = far
        return sign * np.inf

    def distribution(self, k: float) -> Distribution:
        """Returns the distribution of x when K has this value."""
        return self._population(float(np.clip(k, -1e200, 1e200)))
