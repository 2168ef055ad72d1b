"""Tracks a solve's refinements, to show progress and to give up early if it converges slowly."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

import numpy as np

from partner_dynamics.errors import AccuracyError, ManySteadyStates
from partner_dynamics.methods.trajectory import Progress, series_times
from partner_dynamics.notation import Array

# Is called at each evaluation of the rate, with the fraction of the time span that is covered.
Report = Callable[[float], object]

COSTLY = 20_000  # evaluations in one refinement; a cheaper solve never gives up early


class Convergence:
    """The errors of a solve's refinements so far.

    The number of refinements is not known in advance, so progress is reported for each separately.
    """

    def __init__(self, times: Sequence[float], tolerance: float, progress: Progress | None) -> None:
        self._times, self._tolerance, self._progress = times, tolerance, progress
        self.errors: list[float] = []  # of each refinement so far; infinite for the first
        self._agreed = 0.0  # the last snapshot up to which the last two refinements agreed
        self._evaluations = 0  # of the rate, in the latest refinement

    @contextmanager
    def refinement(self) -> Iterator[Report]:
        """Wraps one refinement. If it fails, adds to the error how far it got and what to try."""
        label, self._evaluations = f"refinement {len(self.errors) + 1}", 0
        if len(self.errors) > 1:
            label += f", error {self.errors[-1]:.1e} of {self._tolerance:.0e} allowed"

        def report(share: float) -> None:
            self._evaluations += 1
            if self._progress:
                self._progress(min(share, 1), label)

        try:
            yield report
        except ManySteadyStates:  # which no finer grid or earlier time would mend
            raise
        except AccuracyError as error:
            raise self.failure(str(error)) from None

    def note(self, errors: Array) -> None:
        """Records a refinement's error at each time of the series. Only snapshots include W1."""
        self.errors.append(float(errors.max()))
        until = series_times(self._times)[errors > self._tolerance].min(initial=np.inf)
        self._agreed = max((time for time in self._times if time < until), default=0)

    def check_pace(self, errors: Sequence[float], refinements_left: int) -> None:
        """Gives up on a costly solve whose error would stay too large at its best pace so far."""
        if self._evaluations < COSTLY or len(errors) < 3 or min(errors) <= self._tolerance:
            return
        best = min(finer / coarser for coarser, finer in pairwise(errors))
        if errors[-1] * best**refinements_left > self._tolerance:
            raise self.failure("the error falls too slowly to come within the tolerance")

    def failure(self, cause: str) -> AccuracyError:
        reached = "No two refinements were finished, so its error is unknown"
        if len(self.errors) > 1:
            reached = f"After {len(self.errors)} refinements its error was {self.errors[-1]:.1e}"
            reached += f", of {self._tolerance:.0e} allowed"
        times = f"times up to {self._agreed:g}" if self._agreed else "earlier times"
        return AccuracyError(f"{cause}. {reached}. Try {times}, or the method 'agents'")
