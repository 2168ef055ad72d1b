"""A study's lock. Unlike Snakemake's own, it ends with its process, even after kill -9."""

import fcntl
from pathlib import Path
from typing import IO

from partner_dynamics.errors import StoreError

_held: list[IO[str]] = []


def lock(jobs: Path) -> None:
    jobs.mkdir(parents=True, exist_ok=True)
    _held.append((jobs / "lock").open("w"))
    try:
        fcntl.flock(_held[-1], fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise StoreError(f"another run is writing '{jobs.parent}'; wait for it") from None
    except OSError:
        pass  # Some cluster file systems have no locks. Writes are atomic all the same.
