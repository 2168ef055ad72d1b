"""Completion records, which list the results that a job left in the store.

Snakemake deletes a job's outputs before it starts and when it fails. So a batch job's only declared
output is its completion record, and the results, which are written one by one, survive a failure.
"""

import json
import os
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from partner_dynamics.store.files import write_text
from partner_dynamics.store.tasks import TABLES, Task


def stamp(task: Task, root: Path = Path()) -> str | None:
    """Returns the sizes and modification times of the task's files, or None if one is missing."""
    try:
        stats = [os.stat(f"{root}/{task.path(table)}") for table in TABLES]
    except OSError:
        return None
    return " ".join(f"{file.st_size}@{file.st_mtime_ns}" for file in stats)


def _checksum(task: Task, root: Path = Path()) -> list[int]:
    return [zlib.crc32((root / task.path(table)).read_bytes()) for table in TABLES]


@dataclass
class CompletionRecord:
    method: str
    code: str
    stamps: dict[str, str | None]  # by task key
    checksums: list[list[int]]
    seconds: list[float | None]  # each task's compute time, in whichever run computed it
    libraries: list[dict[str, str]]  # the distinct sets of versions; {} where none was recorded

    @classmethod
    def of(cls, tasks: Sequence[Task], code: str) -> "CompletionRecord":
        """Returns the record of these tasks, after reading their files in full to check them."""
        from partner_dynamics.store import results  # a plan with nothing to do needs no Arrow

        libraries: list[dict[str, str]] = []
        stamps = {task.key: stamp(task) for task in tasks}
        for task in tasks:
            if (used := results.verify(task, code).get("libraries", {})) not in libraries:
                libraries.append(used)
        seconds = list(map(results.read_seconds, tasks))
        return cls(tasks[0].method, code, stamps, list(map(_checksum, tasks)), seconds, libraries)

    @classmethod
    def read(cls, path: str | Path) -> "CompletionRecord | None":
        try:
            return cls(**json.loads(Path(path).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def write(self, path: str | Path) -> None:
        write_text(path, json.dumps(asdict(self)))

    def restamped(self, tasks: Mapping[str, Task], root: Path) -> "CompletionRecord | None":
        """Returns the record with its files' current stamps, or None if it is no longer valid.

        It is valid if all of its tasks are among `tasks`, and their files' contents are unchanged.
        """
        stamps: dict[str, str | None] = {}
        for (key, recorded), checksum in zip(self.stamps.items(), self.checksums, strict=True):
            current = stamp(tasks[key], root) if key in tasks else None
            if current is None or (current != recorded and _checksum(tasks[key], root) != checksum):
                return None
            stamps[key] = current
        return replace(self, stamps=stamps)


def legacy_seconds(folder: Path) -> Iterator[tuple[str, float]]:
    """Yields the key and compute time of each task in the completion records of version 0.1.

    That version timed only whole jobs, so each task gets an equal share of its job's time.
    """
    for path in folder.glob("[0-9a-f]" * 12 + ".json"):
        try:
            record = json.loads(path.read_bytes())
        except ValueError:
            continue
        if record["computed"] == len(record["stamps"]):
            yield from ((key, record["seconds"] / record["computed"]) for key in record["stamps"])
