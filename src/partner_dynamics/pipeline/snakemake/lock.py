"""A study's lock. Unlike Snakemake's own, it ends with its process, even after kill -9."""

from pathlib import Path
from typing import IO

from partner_dynamics.errors import StoreError
from partner_dynamics.store import files

_open_locks: list[IO[str]] = []


def lock(jobs: Path) -> None:
    jobs.mkdir(parents=True, exist_ok=True)
    _open_locks.append((jobs / "lock").open("w"))
    if not files.lock(_open_locks[-1], wait=False):
        raise StoreError(f"another run is writing '{jobs.parent}'; wait for it")
