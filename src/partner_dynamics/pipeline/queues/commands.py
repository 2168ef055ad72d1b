"""Calling a queue's programs, and standing in front of those that Snakemake calls."""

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

_FOLDER = "PARTNER_DYNAMICS_QUEUE"  # in the environment: where a run keeps what is below
_OWN_JOB = "PARTNER_DYNAMICS_JOB"  # since Slurm's executor removes SLURM_JOB_ID
_WRAPPED = {"sbatch": "submit", "qsub": "submit", "scancel": "cancel"}
# A user's settings for her own use of these programs, like SQUEUE_PARTITION, would hide our jobs.
_FILTERS = ("SQUEUE_", "SCANCEL_", "SINFO_")

Answer = subprocess.CompletedProcess[str]


def prepare(scratch: Path, watch: Callable[[], None], finish: Callable[[], None]) -> None:
    """Executors count any refusal as a failure, and hand scancel an id that it cannot read.

    `watch` runs beside them until the run ends, and `finish` runs then.
    """
    if " " in sys.executable:
        raise InputError(
            f"Snakemake cannot submit jobs from '{sys.executable}', because it leaves the "
            "space unquoted; put the Python environment in a path without one"
        )
    if Path(os.environ.get(_FOLDER, "")).name.startswith(scratch.name):  # by another module
        return
    # Beside Snakemake's own scratch folder, which is gone by the time that `finish` runs.
    folder = Path(tempfile.mkdtemp(prefix=scratch.name))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    atexit.register(finish)  # the last to be registered comes first
    for name in [name for name in os.environ if name.startswith(_FILTERS)]:
        if name != "SQUEUE_STATES":  # which lets Slurm's executor see finished jobs
            del os.environ[name]
    for name, action in _WRAPPED.items():
        if program := shutil.which(name):
            words = [sys.executable, "-Pm", __package__, action, program]
            # No `exec`: Ctrl-C kills this shell, and a submission must yet be recorded.
            (folder / name).write_text(f'#!/bin/sh\n{shlex.join(words)} "$@"\nexit $?\n')
            (folder / name).chmod(0o700)
    os.environ.update({_FOLDER: str(folder), "PATH": f"{folder}:{os.environ['PATH']}"})
    os.environ[_OWN_JOB] = own_job()
    # Executors swallow what a submission prints, so notes come back through a pipe of their own.
    os.mkfifo(folder / "notes")
    notes = open(os.open(folder / "notes", os.O_RDWR))  # noqa: SIM115
    threading.Thread(target=_show, args=(notes,), daemon=True).start()
    threading.Thread(target=watch, daemon=True).start()


def _show(notes: Iterable[str]) -> None:
    from tqdm import tqdm  # which keeps them clear of a progress bar

    for note in notes:
        tqdm.write(note, sys.stderr, end="")


def own_job() -> str:
    """The number of the queue's job in which this run itself takes place, if it does."""
    names = _OWN_JOB, "SLURM_JOB_ID", "PBS_JOBID", "JOB_ID"
    job = next(filter(None, map(os.environ.get, names)), "")
    return re.split(r"\D", job)[0]  # of 5.server, or of the array task 5[1]


def run_file(name: str) -> Path:
    """The path of a file that lasts as long as the run."""
    return Path(os.environ[_FOLDER], name)


def tell(note: str) -> None:
    """Fails if the run has ended, and with it a submission that no one waits for."""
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
    """Asks this one of Slurm's clusters, and takes its name off the answer."""
    answer = call(program, *([f"--clusters={cluster}"] if cluster else []), *arguments)
    lines = answer.stdout.splitlines(keepends=True)
    answer.stdout = "".join(line for line in lines if not line.startswith("CLUSTER: "))
    return answer
