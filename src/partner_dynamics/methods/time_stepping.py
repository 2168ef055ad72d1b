"""Implicit time steps for the equations on grids, by SciPy's VODE."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import ode

from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.convergence import Report
from partner_dynamics.notation import Array

MAX_STEPS = 20_000  # between two output times

# Its failures become AccuracyError. A filter for each call would not be safe in threads.
warnings.filterwarnings("ignore", "_?vode: ", UserWarning)


@dataclass
class System:
    """dy/dt = rate(y), with an approximate Jacobian in LAPACK's banded form."""

    start: Array
    rate: Callable[[Array], Array]
    jacobian: Callable[[Array], Array]
    bands: tuple[int, int]  # below and above the diagonal

    def integrate(self, times: Array, report: Report, atol: float | Array) -> Array:
        """The state at each time, by implicit steps of variable size and order."""

        def rate(time: float, state: Array) -> Array:
            report(time / times[-1])
            return self.rate(state)

        lower, upper = self.bands
        solver = ode(rate, lambda _, y: self.jacobian(y))
        solver.set_integrator(
            "vode", method="bdf", rtol=1e-6, atol=atol, lband=lower, uband=upper, nsteps=MAX_STEPS
        )
        solver.set_initial_value(self.start, 0.0)
        states = [self.start]
        for time in times[1:]:
            try:
                with np.errstate(all="ignore"):  # failure is reported below
                    states.append(solver.integrate(time).copy())
            except ValueError as error:  # SciPy wraps whatever a callback raises, even Ctrl-C
                raise _first_cause(error) from None
            if not solver.successful() or not np.isfinite(states[-1]).all():
                raise AccuracyError(f"time stepping fails at t = {solver.t:.6g}")
        return np.array(states)


def _first_cause(error: BaseException) -> BaseException:
    while error.__cause__:
        error = error.__cause__
    return error
