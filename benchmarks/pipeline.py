"""Measures the time and memory of whole workflow runs on two cores."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from timing import Row

from partner_dynamics.pipeline.jobs.server import ADDRESS

REPO, BIN = Path(__file__).parents[1], Path(sys.executable).parent


def _call(command: list, folder: Path, study: str | Path | None, **variables: str) -> str:
    """Runs the command on a study and returns its output. `study` is a path or YAML text."""
    folder.mkdir(exist_ok=True)
    if isinstance(study, str):
        (folder / "study.yaml").write_text(study)
        study = folder / "study.yaml"
    done = subprocess.run(
        [*command, study or REPO / "config.yaml"],
        cwd=folder, env=os.environ | variables, capture_output=True, text=True,
    )  # fmt: skip
    return sys.exit(done.stderr) if done.returncode else done.stdout


def seconds(folder: Path, study: str | Path | None = None, *flags: str) -> float:
    started = time.perf_counter()
    _call([BIN / "partner-dynamics", "run", *flags, "--cores", "2"], folder, study)
    return time.perf_counter() - started


def megabytes(folder: Path, study: str | None = None, *flags: str) -> float:
    """Returns the peak memory of the largest process, with one process per job as on a cluster."""
    # A small process launches Snakemake, because a child inherits its parent's peak memory.
    meter = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=2); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    snakemake = [BIN / "snakemake", "-s", REPO / "Snakefile", *flags, "-c2", "--configfile"]
    peak = _call([sys.executable, "-c", meter, *snakemake], folder, study, **{ADDRESS: "none"})
    return int(peak) / (1e6 if sys.platform == "darwin" else 976.6)


def diagram() -> Iterator[Row]:
    study = (
        "experiments: [{name: a, methods: [fpe], equilibria: true, initial: {beta: [2, 5]}, "
        "turnover: {from: 0.00005, to: 0.002, count: 40, log: true}}]"
    )
    with tempfile.TemporaryDirectory() as name:
        taken = seconds(Path(name), study)
    yield "a branch diagram of 40 values, from command to report", "", f"{taken:.0f} s", "≤ 30 s"


def speed() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)
        peak = megabytes(root / "paper")
        yield "the paper's largest job", "", f"{peak:.0f} MB", "≤ 500 MB"
        yield "a run with nothing to do", "", f"{seconds(root / 'paper'):.1f} s", "< 5 s"
        taken = seconds(root / "one", "experiments: [{name: a, methods: [fpe]}]")
        yield "one FPE solve, from command to report", "", f"{taken:.1f} s", ""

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
