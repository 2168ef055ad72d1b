import contextlib
import gc
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

gc.set_threshold(100_000)  # numba, sympy and matplotlib would set it off all the time
os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

REPO = Path(__file__).parents[1]
COMMAND = str(Path(sys.executable).with_name("partner-dynamics"))
STUDY = """
agents: 60
seeds: 3
times: [0, 20, 100]
experiments:
  - {name: first, learning_rate: [0.02, 0.05]}
  - {name: shared, learning_rate: 0.05, methods: [fpe]}
"""
METRICS = "results/mine/metrics.csv"


def jobs(output):
    """The rules of a run's jobs, which a dry run and --full-log name."""
    assert "Building DAG of jobs" in output
    return set(re.findall(r"^(?:local)?rule (\w+):", output, re.MULTILINE)) - {"all"}


class Project:
    """A folder in which a user runs the workflow."""

    def __init__(self, path):
        self.path, self.env = path, dict(os.environ)

    def write(self, text, name="mine.yaml", encoding="utf-8"):
        (self.path / name).write_text(text, encoding)

    def command(self, *flags, study="mine.yaml"):
        """Plain Snakemake's."""
        snakemake = [sys.executable, "-m", "snakemake", "--snakefile", str(REPO / "Snakefile")]
        return [*snakemake, *(["--configfile", study] if study else []), "--cores", "2", *flags]

    def call(self, command, ok=True, **options):
        done = subprocess.run(
            command, cwd=self.path, env=self.env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
            encoding="utf-8", timeout=900, **options,
        )  # fmt: skip
        assert (done.returncode == 0) == ok, done.stdout
        return done.stdout

    def run(self, *flags, study="mine.yaml", **options):
        return self.cli("run", *filter(None, [study]), "--cores", "2", *flags, **options)

    def cli(self, *words, **options):
        return self.call([COMMAND, *words], **options)

    def script(self, name, body):
        """A program on the PATH."""
        self.write(f"#!/bin/sh\n{body}\n", name)
        (self.path / name).chmod(0o755)
        self.env["PATH"] = f"{self.path}:{os.environ['PATH']}"

    @contextlib.contextmanager
    def edited(self, name, old="", new=""):
        """Runs a copy of the package, with one file changed for the while."""
        if not (copy := self.path / "copy").exists():
            shutil.copytree(REPO / "src", copy / "src")
            for shared in ("Snakefile", "envs", "profiles", "workflow"):
                (copy / shared).symlink_to(REPO / shared)
            self.env["PYTHONPATH"] = str(copy / "src")
        path = copy / "src/partner_dynamics" / name
        text = path.read_text("utf-8")
        assert old in text
        path.write_text(text.replace(old, new, 1), "utf-8")
        yield path
        path.write_text(text, "utf-8")

    def stored(self, describe=Path.read_bytes):
        files = (self.path / "results/scenarios").rglob("*.parquet")
        return {str(file.relative_to(self.path)): describe(file) for file in files}

    def times(self):
        return self.stored(lambda file: file.stat().st_mtime_ns)


@pytest.fixture
def new_project(tmp_path):
    def make(name):
        (tmp_path / name).mkdir()
        return Project(tmp_path / name)

    return make


@pytest.fixture
def project(new_project):
    return new_project("an étude")


@pytest.fixture(scope="session")
def _finished(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("finished"))
    project.write(STUDY)
    project.run()
    return project


@pytest.fixture
def finished(_finished, project):
    """The project, after a whole run of STUDY that many tests share."""
    shutil.copytree(_finished.path, project.path, dirs_exist_ok=True)
    return project
