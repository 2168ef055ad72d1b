"""Implicit time steps for the equations on grids, by SciPy's VODE."""

import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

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
        """Returns the states, shape (times, unknowns), by BDF steps of variable size and order."""

        def rate(time: float, state: Array) -> Array:
            report(time / times[-1])
            return self.rate(state)

        (lower, upper), errors = self.bands, HeldErrors()
        # Returned after an error, so that VODE soon finishes.
        zeros = np.zeros((lower + upper + 1, len(self.start)))
        solver = ode(
            errors.around(rate, zeros[0]), errors.around(lambda _, y: self.jacobian(y), zeros)
        )
        solver.set_integrator(
            "vode", method="bdf", rtol=1e-6, atol=atol, lband=lower, uband=upper, nsteps=MAX_STEPS
        )
        solver.set_initial_value(self.start, 0.0)
        states = [self.start]
        with errors.signals(), np.errstate(all="ignore"):  # failure is reported below
            for time in times[1:]:
                states.append(solver.integrate(time).copy())
                errors.release()
                if not solver.successful() or not np.isfinite(states[-1]).all():
                    raise AccuracyError(f"time stepping fails at t = {solver.t:.6g}")
        return np.array(states)


class HeldErrors:
    """Holds the first exception that a callback raises until VODE has returned.

    VODE would drop it, even a Ctrl-C, and go on with a stale rate.
    """

    def __init__(self) -> None:
        self._error: BaseException | None = None

    def around(self, function: Callable[..., Any], instead: Any = None) -> Callable[..., Any]:
        """Wraps a function so that it returns `instead` once any exception has been caught."""

        def guarded(*arguments: Any) -> Any:
            try:
                return instead if self._error else function(*arguments)
            except BaseException as error:
                self._error = error
                return instead

        return guarded

    @contextmanager
    def signals(self) -> Iterator[None]:
        """Wraps the signal handlers too, since one may raise just before a callback's `try`."""
        is_main = threading.current_thread() is threading.main_thread()  # no other runs handlers
        usual = {number: signal.getsignal(number) for number in signal.Signals if is_main}
        handlers = {number: handler for number, handler in usual.items() if callable(handler)}
        try:
            for number, handler in handlers.items():
                signal.signal(number, self.around(handler))
            yield
        finally:
            for number, handler in handlers.items():
                signal.signal(number, handler)
            self.release()

    def release(self) -> None:
        if self._error:
            raise self._error
