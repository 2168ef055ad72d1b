"""One progress bar for a whole run, in which each job counts by its expected time."""

import sys
import threading
import time
from collections.abc import Mapping
from pathlib import Path

from tqdm import tqdm

from partner_dynamics.pipeline.jobs import log
from partner_dynamics.pipeline.planning.cost import duration

_TICK = 1.0  # seconds between two looks at the clock
_TICKS_PER_READING = 5  # of the running jobs' logs, which may lie on a network's file system
_FIRST_LINE = 10.0  # seconds until a pipe gets a line
_TOO_EARLY = 0.02  # below this share, the time left would be a wild guess


class Progress:
    """Jobs go by the paths of their logs."""

    def __init__(self, work: Mapping[Path, float]) -> None:
        self._work, self._total = work, sum(work.values()) or 1.0
        self._running: dict[Path, float] = {}  # the share of each that is done
        self._finished: set[Path] = set()
        self._lock = threading.Lock()

    def start(self, job: Path) -> None:
        with self._lock:
            self._running[job] = 0.0

    def stop(self, job: Path, is_finished: bool) -> None:
        with self._lock:
            self._running.pop(job, None)
            if is_finished:
                self._finished.add(job)

    def read_logs(self) -> None:
        with self._lock:
            self._running = {job: log.share_done(job) for job in self._running}

    @property
    def share(self) -> float:
        with self._lock:
            shares = self._running | dict.fromkeys(self._finished, 1.0)
        return sum(self._work[job] * share for job, share in shares.items()) / self._total

    def is_finished(self, job: Path) -> bool:
        return job in self._finished

    @property
    def jobs(self) -> str:
        return f"{len(self._finished):,} of {len(self._work):,} jobs"

    def describe(self, elapsed: float) -> str:
        share, jobs = self.share, self.jobs
        if share < _TOO_EARLY:
            return f"{jobs}, {duration(elapsed)} so far"
        left = elapsed * (1 - share) / share
        return f"{jobs}, {duration(elapsed)} so far, about {duration(left)} left"


class Display(threading.Thread):
    """Shows a bar in a terminal. A pipe gets a line now and then, and ever more rarely."""

    def __init__(self, progress: Progress) -> None:
        super().__init__(daemon=True)
        self._progress, self._is_over = progress, threading.Event()
        self._bar = tqdm(
            total=1.0,
            bar_format="{percentage:3.0f}%|{bar}| {desc}",
            leave=False,
            dynamic_ncols=True,
            disable=not sys.stderr.isatty(),
        )

    def run(self) -> None:
        began, next_line, ticks = time.monotonic(), _FIRST_LINE, 0
        while not self._is_over.wait(_TICK):
            ticks += 1
            if ticks % _TICKS_PER_READING == 0:
                self._progress.read_logs()
            elapsed = time.monotonic() - began
            share, words = self._progress.share, self._progress.describe(elapsed)
            if not self._bar.disable:
                self._bar.n = min(share, 1.0)
                self._bar.set_description_str(words)
            elif elapsed >= next_line:
                next_line = elapsed + max(2 * _FIRST_LINE, elapsed / 10)
                print(f"{share:4.0%}: {words}", file=sys.stderr, flush=True)

    def close(self) -> None:
        self._is_over.set()
        self.join()
        self._bar.close()
