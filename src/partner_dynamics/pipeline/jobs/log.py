"""A job's log. Its routine lines are marked, so that all others can be shown to the user."""

import re
from pathlib import Path

_ROUTINE = "-- "
_PROGRESS = re.compile(rf"^{_ROUTINE}.*: (\d+)%, (?:about .* left|(.*))$", re.MULTILINE)
_TAIL = 4096  # bytes in which to look for the latest progress


def routine(line: str) -> None:
    print(f"{_ROUTINE}{line}", flush=True)


def progress(label: str, share: float, left: str) -> None:
    routine(f"{label}: {share:.0%}, about {left} left")


def open_ended(label: str, share: float, stage: str) -> None:
    """Logs the progress of work of unknown length, with its `stage` in place of the time left."""
    routine(f"{label}: {share:.0%}, {stage}")


def latest_progress(log: Path) -> tuple[float, str]:
    """Returns the share of its work that a job last logged as done, and any `open_ended` stage."""
    share, stage = [("0", ""), *_PROGRESS.findall(_read(log, _TAIL))][-1]
    return int(share) / 100, stage


def remarks(log: Path) -> list[str]:
    """Returns the lines that are not routine: a job's warnings, and the reason for any failure."""
    return [line for line in _read(log).splitlines() if not line.startswith(_ROUTINE)]


def _read(log: Path, tail: int | None = None) -> str:
    try:
        with log.open("rb") as file:
            if tail:
                file.seek(max(0, log.stat().st_size - tail))
            return file.read().decode(errors="replace")
    except OSError:  # the job has not begun
        return ""
