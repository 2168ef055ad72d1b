"""Times the last commit against earlier releases, each in a fresh clone and environment."""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from released_models import KERNELS, SOLVES
from timing import REPEATS, Row

REPO = Path(__file__).parents[1]
COMMITS = {"0.2": "816036c", "0.3": "c1d23a7"}
PAPER_TURNS, KERNEL_TURNS = 7, 25


class Clone:
    """A clone at one commit, with fresh caches for pip, uv, matplotlib and the kernels."""

    def __init__(self, folder: Path, commit: str) -> None:
        self.folder, self.bin = folder / "clone", folder / "clone/.venv/bin"
        subprocess.check_call(["git", "clone", "--quiet", REPO, self.folder])
        subprocess.check_call(["git", "checkout", "--quiet", commit], cwd=self.folder)
        moved = ("PIP_CACHE_DIR", "UV_CACHE_DIR", "NUMBA_CACHE_DIR", "MPLCONFIGDIR", "MAKEFLAGS")
        self._env = {name: value for name, value in os.environ.items() if name not in moved}
        self._env["XDG_CACHE_HOME"] = str(folder / "cache")

    def seconds(self, *command: str | Path) -> float:
        started = time.perf_counter()
        done = subprocess.run(
            command, cwd=self.folder, env=self._env, capture_output=True, text=True
        )
        return sys.exit(done.stderr) if done.returncode else time.perf_counter() - started

    def first_run(self) -> float:
        seconds = self.seconds("make", "paper")
        assert (self.folder / "reports/paper/appendix.pdf").exists()
        return seconds

    def plain_run(self) -> float:
        for name in ("results", "reports", ".snakemake"):
            shutil.rmtree(self.folder / name)
        return self.seconds(self.bin / "snakemake", "--cores", "2")

    def timer(self, source: "Clone | None" = None) -> subprocess.Popen:
        """Starts released_models.py in this environment, on the code of `source` or this clone."""
        script = [self.bin / "python", REPO / "benchmarks/released_models.py"]
        env, pipe = (
            self._env | {"PYTHONPATH": str((source or self).folder / "src")},
            subprocess.PIPE,
        )
        return subprocess.Popen(script, env=env, stdin=pipe, stdout=pipe, text=True)


def _in_turns(name: str, timers: list[subprocess.Popen], turns: int) -> list[list[float]]:
    """Returns the named model's timings at [turn][timer].

    The timers alternate in short turns, since a shared machine's speed drifts within seconds.
    """

    def timed(timer: subprocess.Popen) -> float:
        print(name, file=timer.stdin, flush=True)
        return float(timer.stdout.readline())

    return [[timed(timer) for timer in timers] for _ in range(turns)]


def _row(
    what: str, turns: list[list[float]], target: str, unit: str = "s", version: str = "0.3"
) -> Row:
    then, now = map(statistics.median, zip(*turns, strict=True))
    ratio = statistics.median(now / then for then, now in turns)
    return what, f"version {version}, {then:.3g} {unit}", f"{now:.3g} {unit}: {ratio:.2f}", target


def speed() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        turns = []
        for turn in range(PAPER_TURNS):
            clones = [
                Clone(Path(name, f"{commit}-{turn}"), commit) for commit in (COMMITS["0.3"], "HEAD")
            ]
            turns.append([clone.first_run() for clone in clones])
        yield _row("from a fresh clone to the PDF", turns, "≤ 1, aiming at 0.8")
        turns = [[clone.plain_run() for clone in clones] for _ in range(PAPER_TURNS)]
        yield _row("the whole paper by `snakemake --cores 2`", turns, "≤ 1, aiming at 0.8")

        oldest = Clone(Path(name, "oldest"), COMMITS["0.2"])
        with clones[0].timer() as then, clones[1].timer() as now, clones[0].timer(oldest) as first:
            for model in KERNELS:
                yield _row(
                    f"kernel: {model}", _in_turns(model, [then, now], KERNEL_TURNS), "≤ 1", "ns"
                )
            turns = _in_turns("focal cross", [first, now], KERNEL_TURNS)
            yield _row("kernel: focal cross", turns, "≤ 1", "ns", "0.2")
            for model in SOLVES:
                turns = _in_turns(model, [then, now], 1)
                if turns[0][0] < 60:
                    turns += _in_turns(model, [then, now], REPEATS - 1)
                yield _row(model, turns, "≤ 0.2")
