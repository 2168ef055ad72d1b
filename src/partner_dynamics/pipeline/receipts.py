"""Receipts: what a job left in the store.

Snakemake deletes a job's outputs before it starts and when it fails. So a job's declared output is
only its receipt, and the results themselves, written one by one, outlive any failure.
"""

import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from partner_dynamics.store.files import write_text
from partner_dynamics.store.tasks import TABLES, Task


def stamp(task: Task) -> str | None:
    """Changes whenever one of the task's files does."""
    try:
        found = [os.stat(task.path(table)) for table in TABLES]
    except OSError:
        return None
    return " ".join(f"{file.st_size}@{file.st_mtime_ns}" for file in found)


class Receipt(NamedTuple):
    code: str
    stamps: dict[str, str | None]  # by task key
    computed: int  # the rest were in the store already
    seconds: float

    @classmethod
    def of(cls, tasks: Iterable[Task], code: str, computed: int, seconds: float) -> "Receipt":
        return cls(code, {task.key: stamp(task) for task in tasks}, computed, seconds)

    @classmethod
    def read(cls, path: str | Path) -> "Receipt | None":
        try:
            return cls(**json.loads(Path(path).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def write(self, path: str | Path) -> None:
        write_text(path, json.dumps(self._asdict(), indent=1))
