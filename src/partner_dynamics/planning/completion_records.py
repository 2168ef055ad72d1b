"""CompletionRecords: what a job left in the store.

Snakemake deletes a job's outputs before it starts and when it fails. So a job's declared output is
only its completion record, and the results themselves, written one by one, outlive any failure.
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
    """Changes whenever one of the task's files is written, copied or touched."""
    try:
        found = [os.stat(f"{root}/{task.path(table)}") for table in TABLES]
    except OSError:
        return None
    return " ".join(f"{file.st_size}@{file.st_mtime_ns}" for file in found)


def _checksum(task: Task, root: Path = Path()) -> list[int]:
    return [zlib.crc32((root / task.path(table)).read_bytes()) for table in TABLES]


@dataclass
class CompletionRecord:
    method: str
    code: str
    stamps: dict[str, str | None]  # by task key
    checksums: list[list[int]]
    seconds: list[float | None]  # that each took to compute, whenever that was
    libraries: list[dict[str, str]]  # the distinct sets of versions; an empty one for no record

    @classmethod
    def of(cls, tasks: Sequence[Task], code: str) -> "CompletionRecord":
        """Vouches for the files, so it reads each of them whole."""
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
        """The completion record with today's stamps, if it has only these tasks, with unchanged bytes."""
        stamps: dict[str, str | None] = {}
        for (key, then), checksum in zip(self.stamps.items(), self.checksums, strict=True):
            now = stamp(tasks[key], root) if key in tasks else None
            if now is None or (now != then and _checksum(tasks[key], root) != checksum):
                return None
            stamps[key] = now
        return replace(self, stamps=stamps)


def early_seconds(folder: Path) -> Iterator[tuple[str, float]]:
    """Version 0.1 timed whole jobs, in completion records of its own. Each task gets an even share."""
    for path in folder.glob("[0-9a-f]" * 12 + ".json"):
        try:
            completion_record = json.loads(path.read_bytes())
        except ValueError:
            continue
        if completion_record["computed"] == len(completion_record["stamps"]):
            yield from (
                (key, completion_record["seconds"] / completion_record["computed"])
                for key in completion_record["stamps"]
            )
