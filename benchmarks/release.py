"""The last commit beside the last release, each in a fresh clone with an environment of its own."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from timing import REPEATS, Row, medians

REPO = Path(__file__).parents[1]
RELEASE = "816036c"  # version 0.2


class Clone:
    """Its caches are its own, and empty at first: those of pip, uv, matplotlib and the kernels."""

    def __init__(self, folder: Path, commit: str) -> None:
        self.folder, self.bin = folder / "clone", folder / "clone/.venv/bin"
        subprocess.check_call(["git", "clone", "--quiet", REPO, self.folder])
        subprocess.check_call(["git", "checkout", "--quiet", commit], cwd=self.folder)
        moved = ("PIP_CACHE_DIR", "UV_CACHE_DIR", "NUMBA_CACHE_DIR", "MPLCONFIGDIR", "MAKEFLAGS")
        self._env = {name: value for name, value in os.environ.items() if name not in moved}
        self._env["XDG_CACHE_HOME"] = str(folder / "cache")

    def call(self, *command: str | Path) -> str:
        done = subprocess.run(
            command, cwd=self.folder, env=self._env, capture_output=True, text=True
        )
        return sys.exit(done.stderr) if done.returncode else done.stdout

    def first_run(self) -> float:
        started = time.perf_counter()
        self.call("make", "paper")
        assert (self.folder / "reports/paper/appendix.pdf").exists()
        return time.perf_counter() - started

    def plain_run(self) -> None:
        for name in ("results", "reports", ".snakemake"):
            shutil.rmtree(self.folder / name)
        self.call(self.bin / "snakemake", "--cores", "2")

    def kernels(self) -> dict[str, float]:
        return json.loads(self.call(self.bin / "python", REPO / "benchmarks/released_kernels.py"))


def _row(what: str, then: float, now: float, target: str, unit: str = "s") -> Row:
    return what, f"version 0.2, {then:.3g} {unit}", f"{now:.3g} {unit}: {now / then:.2f}", target


def speed() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        clones = Clone(Path(name, "then"), RELEASE), Clone(Path(name, "now"), "HEAD")
        yield _row("from a fresh clone to the PDF", *map(Clone.first_run, clones), "0.55")
        plain = medians(*(partial(Clone.plain_run, clone) for clone in clones))
        yield _row("the whole paper by `snakemake --cores 2`", *plain, "0.85")
        turns = [[clone.kernels() for clone in clones] for _ in range(REPEATS)]
        for kernel in turns[0][0]:
            best = [min(turn[kernel] for turn in own) for own in zip(*turns, strict=True)]
            yield _row(f"kernel: {kernel}", *best, "1", "ns")
