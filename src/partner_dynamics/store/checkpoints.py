"""Checkpoints of a long replicate, so that an interruption loses less than a minute of work."""

import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from partner_dynamics.store.files import atomic
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import Task

INTERVAL = 30  # seconds

State = dict[str, Any]


class Checkpoint:
    def __init__(self, task: Task, code: Code) -> None:
        self._path = Path(task.path("checkpoints", ".npz"))
        self._task, self._code = task, code
        self._saved, self._started = time.monotonic(), time.process_time()

    @property
    def seconds(self) -> float:
        """The processor time that the replicate has taken, including before any interruption."""
        return time.process_time() - self._started

    def load(self) -> State | None:
        """Returns the saved state, or None if it is missing, damaged, or from another task or code.

        None is not an error, because it is always safe to run the replicate from the beginning.
        """
        try:
            with self._path.open("rb") as file, np.load(file) as archive:
                state = dict(archive)
            key, fingerprint = str(state["owner"]).split()
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None
        code = Code.of({"method": self._task.method, "code": fingerprint})
        if key != self._task.key or str(code) != str(self._code):
            return None
        self._started -= float(state.get("seconds", 0))
        return state

    def save_if_due(self, state: Callable[[], State]) -> None:
        if time.monotonic() - self._saved >= INTERVAL:
            with atomic(self._path) as file:
                owner = f"{self._task.key} {self._code.fingerprint}"
                np.savez(file, owner=owner, seconds=self.seconds, **state())
            self._saved = time.monotonic()

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)
