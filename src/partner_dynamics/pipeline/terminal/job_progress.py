"""One progress bar for a whole run, in which each job counts by its expected time."""

import threading
from collections.abc import Mapping
from pathlib import Path

from partner_dynamics.bar import Bar
from partner_dynamics.pipeline.jobs import log

_TICK = 1.0  # seconds between two updates of the bar
_TICKS_PER_READING = 5  # of the running jobs' logs, which may lie on a network's file system


class JobProgress:
    """The progress of a run's jobs, each of which is identified by the path of its log."""

    def __init__(self, work: Mapping[Path, float]) -> None:
        self._work, self._total = work, sum(work.values()) or 1.0
        self._running: dict[Path, tuple[float, str]] = {}  # each job's last share and stage
        self._finished: set[Path] = set()
        self._lock = threading.Lock()

    def start(self, job: Path) -> None:
        with self._lock:
            self._running[job] = 0.0, ""

    def stop(self, job: Path, is_finished: bool) -> None:
        with self._lock:
            self._running.pop(job, None)
            if is_finished:
                self._finished.add(job)

    def read_logs(self) -> None:
        with self._lock:
            self._running = {job: log.latest_progress(job) for job in self._running}

    @property
    def share(self) -> float:
        with self._lock:
            shares = {job: share for job, (share, _) in self._running.items()}
            shares |= dict.fromkeys(self._finished, 1.0)
        return sum(self._work[job] * share for job, share in shares.items()) / self._total

    @property
    def stage(self) -> str:
        """The stage of a running job whose length is unknown, or '' if there is none."""
        with self._lock:
            return next((stage for _, stage in self._running.values() if stage), "")

    def is_finished(self, job: Path) -> bool:
        return job in self._finished

    @property
    def jobs(self) -> str:
        return f"{len(self._finished):,} of {len(self._work):,} jobs"


class Display(threading.Thread):
    """Keeps the bar up to date."""

    def __init__(self, progress: JobProgress) -> None:
        super().__init__(daemon=True)
        self._progress, self._is_over, self._bar = progress, threading.Event(), Bar()

    def run(self) -> None:
        ticks = 0
        while not self._is_over.wait(_TICK):
            ticks += 1
            if ticks % _TICKS_PER_READING == 0:
                self._progress.read_logs()
            self._bar.show(self._progress.share, self._progress.jobs, self._progress.stage)

    def close(self) -> None:
        self._is_over.set()
        self.join()
        self._bar.close()
