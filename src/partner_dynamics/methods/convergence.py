"""How far a solve has got: for its progress bar, and to give up early if it is getting nowhere."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise

import numpy as np

from partner_dynamics.errors import AccuracyError
from partner_dynamics.methods.trajectory import Progress, series_times
from partner_dynamics.notation import Array

# Is told, at each evaluation of the rate, the share of its time that one refinement has covered.
Report = Callable[[float], object]

COSTLY = 20_000  # evaluations in one refinement; a cheaper solve may go on trying


class Convergence:
    """Nobody knows how many refinements a solve will take, so it has no share that is done."""

    def __init__(self, times: Sequence[float], tolerance: float, progress: Progress | None) -> None:
        self._times, self._tolerance, self._progress = times, tolerance, progress
        self.errors: list[float] = []  # of each refinement so far; infinite for the first
        self._agreed = 0.0  # the last snapshot up to which the last two agreed
        self._evaluations = 0  # of the latest

    @contextmanager
    def refinement(self) -> Iterator[Report]:
        """Adds to the error of one that fails how far the solve got, and what to try."""
        words, self._evaluations = f"refinement {len(self.errors) + 1}", 0
        if len(self.errors) > 1:
            words += f", error {self.errors[-1]:.1e} of {self._tolerance:.0e} allowed"

        def report(share: float) -> None:
            self._evaluations += 1
            if self._progress:
                self._progress(min(share, 1), words)

        try:
            yield report
        except AccuracyError as error:
            raise self.failure(str(error)) from None

    def note(self, errors: Array) -> None:
        """Takes a refinement's error at each time of the series. Only a snapshot's is whole."""
        self.errors.append(float(errors.max()))
        until = series_times(self._times)[errors > self._tolerance].min(initial=np.inf)
        self._agreed = max((time for time in self._times if time < until), default=0)

    def check_pace(self, errors: Sequence[float], refinements_left: int) -> None:
        """Gives up if these errors would stay too large, though each fell as the best one has."""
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
