"""Calls a queue's programs, and wraps those that Snakemake calls."""

import atexit
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterable
from pathlib import Path

from partner_dynamics.errors import InputError

_FOLDER = "PARTNER_DYNAMICS_QUEUE"  # the variable that names the folder of `run_file`
_OWN_JOB = "PARTNER_DYNAMICS_JOB"  # saves `enclosing_job`: Slurm's executor removes SLURM_JOB_ID
_WRAPPED = {"sbatch": "submit", "qsub": "submit", "scancel": "cancel"}
# The user's personal settings for these programs, like SQUEUE_PARTITION, would hide our jobs.
_FILTERS = ("SQUEUE_", "SCANCEL_", "SINFO_")

Answer = subprocess.CompletedProcess[str]


def prepare(scratch: Path, watch: Callable[[], None], finish: Callable[[], None]) -> None:
    """Puts wrappers for sbatch, qsub and scancel first on the PATH.

    They are needed because Snakemake's executors count any refused submission as a failure, and
    give scancel an id that it cannot read. `watch` runs in a thread until the run ends, and
    `finish` is called then.
    """
    if " " in sys.executable:
        raise InputError(
            f"Snakemake cannot submit jobs from '{sys.executable}', because it leaves the "
            "space unquoted; put the Python environment in a path without one"
        )
    if Path(os.environ.get(_FOLDER, "")).name.startswith(scratch.name):  # another module did this
        return
    # Beside Snakemake's own scratch folder, which is gone by the time that `finish` runs.
    folder = Path(tempfile.mkdtemp(prefix=scratch.name))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    atexit.register(finish)  # runs first, since it is registered last
    for name in [name for name in os.environ if name.startswith(_FILTERS)]:
        if name != "SQUEUE_STATES":  # which lets Slurm's executor see finished jobs
            del os.environ[name]
    for name, action in _WRAPPED.items():
        if program := shutil.which(name):
            words = [sys.executable, "-Pm", __package__, action, program]
            # No `exec`: Ctrl-C kills this shell, and the submission must still be recorded.
            (folder / name).write_text(f'#!/bin/sh\n{shlex.join(words)} "$@"\nexit $?\n')
            (folder / name).chmod(0o700)
    os.environ.update({_FOLDER: str(folder), "PATH": f"{folder}:{os.environ['PATH']}"})
    os.environ[_OWN_JOB] = enclosing_job()
    # Executors swallow what a submission prints, so notes come back through a pipe of their own.
    os.mkfifo(folder / "notes")
    notes = open(os.open(folder / "notes", os.O_RDWR))  # noqa: SIM115
    threading.Thread(target=_show, args=(notes,), daemon=True).start()
    threading.Thread(target=watch, daemon=True).start()


def _show(notes: Iterable[str]) -> None:
    from tqdm import tqdm  # its `write` does not garble the progress bar

    for note in notes:
        tqdm.write(note, sys.stderr, end="")


def enclosing_job() -> str:
    """Returns the number of the queue's job in which this run itself executes, or '' if none."""
    names = _OWN_JOB, "SLURM_JOB_ID", "PBS_JOBID", "JOB_ID"
    job = next(filter(None, map(os.environ.get, names)), "")
    return re.split(r"\D", job)[0]  # 5 for 5.server, and for the array task 5[1]


def run_file(name: str) -> Path:
    """Returns the path of a temporary file that lasts as long as the run."""
    return Path(os.environ[_FOLDER], name)


def tell(note: str) -> None:
    """Shows a note to the user. It fails if the run has ended, which stops a waiting submission."""
    with open(os.open(run_file("notes"), os.O_WRONLY | os.O_NONBLOCK), "w") as pipe:
        pipe.write(note)


def call(*command: str, script: str | None = None) -> Answer:
    """Runs a program of the queue, out of the reach of the terminal's Ctrl-C."""
    settings = {name: value for name, value in os.environ.items() if not name.startswith(_FILTERS)}
    try:
        return subprocess.run(
            command, capture_output=True, text=True, input=script, env=settings,
            start_new_session=True,
        )  # fmt: skip
    except OSError as error:
        return subprocess.CompletedProcess(command, 127, "", str(error))


def ask(program: str, *arguments: str, cluster: str = "") -> Answer:
    """Calls a program, on a Slurm `cluster` if given, and drops the output's CLUSTER lines."""
    answer = call(program, *([f"--clusters={cluster}"] if cluster else []), *arguments)
    lines = answer.stdout.splitlines(keepends=True)
    answer.stdout = "".join(line for line in lines if not line.startswith("CLUSTER: "))
    return answer
