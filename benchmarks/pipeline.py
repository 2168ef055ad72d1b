"""Whole runs of the workflow on two cores, each in an empty folder."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from kernel import Row

REPO = Path(__file__).parents[1]
EPISODES = 3_465_000_000


def run(folder: Path, study: str | Path | None = None, *flags: str) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the largest process. `study` is a file, or its text."""
    folder.mkdir(exist_ok=True)
    if isinstance(study, str):
        (folder / "study.yaml").write_text(study)
        study = folder / "study.yaml"
    command = [sys.executable, "-m", "snakemake", "--snakefile", REPO / "Snakefile", *flags]
    command += [*(["--configfile", study] if study else []), "--cores", "2"]
    # A small go-between, because a process starts with the peak memory of its parent.
    meter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=2); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder.parent / "cache")}
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", meter, *command],
        cwd=folder, env=environment, capture_output=True, text=True,
    )  # fmt: skip
    if done.returncode:
        sys.exit(done.stderr)
    return time.perf_counter() - started, int(done.stdout) / (
        1e6 if sys.platform == "darwin" else 976.6
    )


def speed(textbook_nanoseconds: float) -> Iterator[Row]:
    baseline = textbook_nanoseconds * 1e-9 * EPISODES
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        for folder, what in (
            ("cold", "the first time, compiling"),
            ("warm", "from empty results/"),
        ):
            seconds, peak = run(root / folder)
            measured = f"{seconds:.0f} s: {baseline / seconds:.1f}×"
            yield f"the whole paper, {what}", f"{baseline:.0f} s", measured, "4× (goal: 60 s)"
            yield "its largest job", "", f"{peak:.0f} MB", "≤ 500 MB"
        yield "a run with nothing to do", "", f"{run(root / 'warm')[0]:.1f} s", "< 5 s"

        seconds, _ = run(root / "sweep", REPO / "examples/emergence.yaml")
        yield "a 20 × 20 FPE sweep", "", f"{seconds:.0f} s", "< 90 s"

        hundred = list(range(1, 101))
        sweep = f"experiments: [{{name: a, benefit: {hundred}, baseline: {hundred}}}]"
        seconds, _ = run(root / "dry", sweep, "--dry-run")
        yield (
            "a dry run of 10,000 scenarios, with 30 replicates each",
            "",
            f"{seconds:.0f} s",
            "< 30 s",
        )

        crowd = "experiments: [{name: a, agents: 10000, seeds: 1000, times: [0, 5, 10, 15, 20]}]"
        _, peak = run(root / "crowd", crowd)
        yield "comparing 1,000 replicates of 10,000 agents", "", f"{peak:.0f} MB", "≤ 2 GB"

        one = "experiments: [{{name: a, seeds: 1, methods: [agents], times: [{}]}}]"
        short, long = (
            run(root / f"t{t}", one.format(t), "--until", "simulate_agents")[1] for t in (5e3, 5e5)
        )
        yield "memory at 100 times the episodes", f"{short:.0f} MB", f"{long:.0f} MB", "no growth"
