import contextlib
import gc
import io
import os
import re
import shutil
import signal
import subprocess
import sys
from functools import partial
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import settings

gc.set_threshold(100_000)  # numba, sympy and matplotlib would set it off all the time
os.environ.setdefault("MPLBACKEND", "agg")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# A shell's background job ignores SIGINT, and so would the runs that tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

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
        self._usual_env = dict(self.env)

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

    def cli(self, *words, ok=True, **options):
        """The command's output. Only `run`, or another environment, needs a new process."""
        if words[0] == "run" or self.env != self._usual_env:
            return self.call([COMMAND, *words], ok, **options)
        from partner_dynamics.cli import main

        with (
            self._inside() as output,
            contextlib.nullcontext() if ok else pytest.raises(SystemExit),
        ):
            main(words)
        return output.getvalue()

    def build(self, study="mine.yaml", figures=True):
        """Plans a study and does its jobs in this process, without Snakemake, which is far quicker.

        Gives the warnings and the findings. Without `figures`, it stops at the tables.
        """
        from partner_dynamics.appendix.extra_jobs import appendix_job_specs
        from partner_dynamics.appendix.scenarios import all_scenarios
        from partner_dynamics.errors import printed_warnings
        from partner_dynamics.inputs.sweeps import read_study
        from partner_dynamics.planning.batches import Batches
        from partner_dynamics.planning.plan import Plan
        from partner_dynamics.store import tasks, usage

        with self._inside() as output, printed_warnings():
            spec = read_study([Path(study)]).as_stored(partial(tasks.count_stored, root=Path()))
            starts = [Path(study).parent / name for name in spec.paths]
            usage.record(spec, all_scenarios(spec), starts, Path())
            plan = Plan(spec, Batches(spec, all_scenarios(spec), Path(), lambda _: False).jobs)
            report = plan.job_specs.pop("report")
            for job in [*plan.job_specs.values(), *appendix_job_specs(spec, plan).values(), report]:
                if figures or not re.search("plot|report|appendix", job.job):
                    import_module(f"partner_dynamics.{job.job}").run(**job.arguments)
            print(Path(plan.layout.findings).read_text("utf-8") if figures else "")
        return output.getvalue()

    @contextlib.contextmanager
    def _inside(self):
        output = io.StringIO()
        with (
            contextlib.chdir(self.path),
            contextlib.redirect_stdout(output),
            contextlib.redirect_stderr(output),
        ):
            yield output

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
