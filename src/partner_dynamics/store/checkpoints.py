"""Checkpoints of a long replicate, so that a stop costs less than a minute of work."""

import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from partner_dynamics.store.files import atomic
from partner_dynamics.store.tasks import Task

INTERVAL = 30  # seconds

State = dict[str, Any]


class Checkpoint:
    def __init__(self, task: Task, code: str) -> None:
        self._path = Path(task.path("checkpoints")).with_suffix(".npz")
        self._owner, self._saved = f"{task.key} {code}", time.monotonic()

    def load(self) -> State | None:
        """Nothing, if it is missing, damaged or of other code: starting afresh is always right."""
        try:
            with self._path.open("rb") as file, np.load(file) as archive:
                return dict(archive) if archive["owner"] == self._owner else None
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def save_if_due(self, state: Callable[[], State]) -> None:
        if time.monotonic() - self._saved >= INTERVAL:
            with atomic(self._path) as file:
                np.savez(file, owner=self._owner, **state())
            self._saved = time.monotonic()

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)
