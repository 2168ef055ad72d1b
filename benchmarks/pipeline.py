"""Whole runs of the workflow on two cores, each in an empty folder."""

import compileall
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from kernel import Row, medians

REPO, BIN = Path(__file__).parents[1], Path(sys.executable).parent
RELEASE = "8ae5e20"  # version 0.1


def _call(command: list, folder: Path, study: str | Path | None, tree: Path) -> str:
    """`study` is a file or its text, and goes last."""
    folder.mkdir(exist_ok=True)
    if isinstance(study, str):
        (folder / "study.yaml").write_text(study)
        study = folder / "study.yaml"
    caches = {"XDG_CACHE_HOME": str(folder.parent / "cache"), "PYTHONPATH": str(tree / "src")}
    done = subprocess.run(
        [*command, study or tree / "config.yaml"],
        cwd=folder, env=os.environ | caches, capture_output=True, text=True,
    )  # fmt: skip
    return sys.exit(done.stderr) if done.returncode else done.stdout


def seconds(folder: Path, study: str | Path | None = None, *flags: str, tree: Path = REPO) -> float:
    started = time.perf_counter()
    _call([BIN / "partner-dynamics", "run", *flags, "--cores", "2"], folder, study, tree)
    return time.perf_counter() - started


def megabytes(folder: Path, study: str | None = None, *flags: str) -> float:
    """The peak of the largest process, where each job has its own, as on a cluster."""
    # A small go-between, because a process starts with the peak memory of its parent.
    meter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=2); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    snakemake = [BIN / "snakemake", "-s", REPO / "Snakefile", *flags, "-c2", "--configfile"]
    peak = _call([sys.executable, "-c", meter, *snakemake], folder, study, REPO)
    return int(peak) / (1e6 if sys.platform == "darwin" else 976.6)


def _released(folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=REPO)
    tarfile.open(fileobj=io.BytesIO(archive)).extractall(folder, filter="data")  # noqa: SIM115
    return folder


def _beside_release(what: str, root: Path, study: str | None) -> Row:
    def run(tree: Path) -> None:
        seconds(Path(tempfile.mkdtemp(dir=root)), study, tree=tree)

    calls = [partial(run, tree) for tree in (root / "release", REPO)]
    for call in calls:  # compiles the kernels
        call()
    then, now = medians(*calls)
    return what, f"version 0.1, {then:.1f} s", f"{now:.1f} s: {now / then:.2f} of it", "0.7"


def speed() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        for tree in (_released(root / "release"), REPO):
            compileall.compile_dir(tree / "src", quiet=1)
        yield _beside_release("the whole paper, from empty results/", root, None)
        yield "its largest job", "", f"{megabytes(root / 'paper'):.0f} MB", "≤ 500 MB"
        yield "a run with nothing to do", "", f"{seconds(root / 'paper'):.1f} s", "< 5 s"
        solve = "experiments: [{name: a, methods: [fpe]}]"
        yield _beside_release("one FPE solve, from command to report", root, solve)

        taken = seconds(root / "sweep", REPO / "examples/emergence.yaml")
        yield "a 20 × 20 FPE sweep", "", f"{taken:.0f} s", "< 90 s"

        hundred = list(range(1, 101))
        sweep = f"experiments: [{{name: a, benefit: {hundred}, baseline: {hundred}}}]"
        taken = seconds(root / "dry", sweep, "--dry-run")
        yield "a dry run of 10,000 scenarios of 30 replicates", "", f"{taken:.0f} s", "< 30 s"

        crowd = "experiments: [{name: a, agents: 10000, seeds: 1000, times: [0, 5, 10, 15, 20]}]"
        peak = megabytes(root / "crowd", crowd)
        yield "comparing 1,000 replicates of 10,000 agents", "", f"{peak:.0f} MB", "≤ 2 GB"

        one = "experiments: [{{name: a, seeds: 1, methods: [agents], times: [{}]}}]"
        short, long = (
            megabytes(root / f"t{t}", one.format(t), "--until", "simulate_agents")
            for t in (5e3, 5e5)
        )
        yield "memory at 100 times the episodes", f"{short:.0f} MB", f"{long:.0f} MB", "no growth"
