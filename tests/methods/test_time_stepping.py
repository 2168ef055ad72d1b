"""Whatever is raised during the time steps gets through."""

import itertools
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from partner_dynamics.methods.fpe import fokker_planck
from partner_dynamics.methods.time_stepping import System
from partner_dynamics.model.model_spec import ModelSpec


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
@pytest.mark.parametrize("evaluation", [0, 30, 300])
def test_an_error_that_is_raised_just_once_ends_the_solve(error, evaluation):
    calls = itertools.count()

    def progress(*_):
        if next(calls) == evaluation:
            raise error

    with pytest.raises(error):
        fokker_planck.solve(ModelSpec(), [5000], progress)
    assert next(calls) == evaluation + 1


@pytest.fixture
def timer():
    """It interrupts as Ctrl-C does, after some seconds of the processor's time."""
    usual = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    yield lambda seconds: signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    assert signal.signal(signal.SIGVTALRM, usual) is signal.default_int_handler


@pytest.mark.parametrize("turn", range(5))
def test_a_signal_is_not_lost_while_vode_itself_works(timer, turn):
    size = 200_000  # so that most of the time is VODE's
    system = System(np.ones(size), np.negative, lambda _: -np.ones((1, size)), (0, 0))
    calls = itertools.count()

    def report(_):
        if next(calls) == turn:
            timer(0.002)

    with pytest.raises(KeyboardInterrupt):
        system.integrate(np.array([0.0, 100.0]), report, 1e-9)


def test_it_works_outside_the_main_thread():
    system = System(np.ones(2), np.negative, lambda _: -np.ones((1, 2)), (0, 0))
    with ThreadPoolExecutor() as pool:
        states = pool.submit(system.integrate, np.array([0.0, 1.0]), lambda _: None, 1e-9).result()
    assert states[1] == pytest.approx(np.exp([-1, -1]), rel=1e-4)
