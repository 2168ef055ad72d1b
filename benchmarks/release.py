"""The last commit beside the last release, each in a fresh clone with an environment of its own."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from released_kernels import KERNELS
from timing import Row, medians

REPO = Path(__file__).parents[1]
RELEASE = "816036c"  # version 0.2
KERNEL_TURNS = 15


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

    def kernel_timer(self) -> subprocess.Popen:
        script = [self.bin / "python", REPO / "benchmarks/released_kernels.py"]
        pipe = subprocess.PIPE
        return subprocess.Popen(script, env=self._env, stdin=pipe, stdout=pipe, text=True)


def _row(what: str, then: float, now: float, target: str, unit: str = "s") -> Row:
    return what, f"version 0.2, {then:.3g} {unit}", f"{now:.3g} {unit}: {now / then:.2f}", target


def kernels(*timers: subprocess.Popen) -> Iterator[Row]:
    """The two take short turns, since a shared machine's speed drifts within seconds."""

    def nanoseconds(timer: subprocess.Popen, name: str) -> float:
        print(name, file=timer.stdin, flush=True)
        return float(timer.stdout.readline())

    for name in KERNELS:
        turns = [[nanoseconds(timer, name) for timer in timers] for _ in range(KERNEL_TURNS)]
        yield _row(f"kernel: {name}", *map(min, zip(*turns, strict=True)), "1", "ns")


def speed() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        clones = Clone(Path(name, "then"), RELEASE), Clone(Path(name, "now"), "HEAD")
        yield _row("from a fresh clone to the PDF", *map(Clone.first_run, clones), "0.55")
        plain = medians(*(partial(Clone.plain_run, clone) for clone in clones))
        yield _row("the whole paper by `snakemake --cores 2`", *plain, "0.85")
        with clones[0].kernel_timer() as then, clones[1].kernel_timer() as now:
            yield from kernels(then, now)
