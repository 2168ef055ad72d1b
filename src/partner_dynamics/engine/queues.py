"""What stands between Snakemake and a cluster's queue: patient submission, and a job's status.

python -m partner_dynamics.engine.queues status slurm|pbs|sge JOB
python -m partner_dynamics.engine.queues submit FOLDER PROGRAM ARGUMENT...
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import NamedTuple

from partner_dynamics.errors import InputError

_FOLDER = "PARTNER_DYNAMICS_QUEUE"  # in the environment: where a run keeps what is below
_LONGEST_PAUSE = 60  # seconds
# Refusals that time will mend. Slurm's last phrase stands for all limits, unless it names one.
_FULL = re.compile(
    r"MaxSubmit|GrpSubmit|temporarily unable|Unable to contact slurm controller|would exceed"
    r"|maximum number of jobs|jobs are allowed per|^(?!.*(QOS|Assoc)\w).*job submit limit",
    re.IGNORECASE | re.DOTALL,
)


class _Queue(NamedTuple):
    query: list[str]
    forgotten: str  # what its error says of a job that has left
    done: str
    failed: str


_QUEUES = {
    "slurm": _Queue(
        ["squeue", "--noheader", "--states=all", "--format=%T %r", "--jobs"],
        "invalid job id",
        r"\A\s*(COMPLETED|\Z)",
        r"^(FAILED|CANCELLED|TIMEOUT|OUT_OF_MEMORY|NODE_FAIL|BOOT_FAIL|DEADLINE|PREEMPTED).*",
    ),
    "pbs": _Queue(
        ["qstat", "-f"], "unknown job|has finished", r"job_state = [CF]", r"exit_status = -?[1-9].*"
    ),
    "sge": _Queue(["qstat", "-j"], "do not exist", r"\A\s*\Z", r"^error reason.*"),
}


def prepare(scratch: Path) -> None:
    """Put `submit` in front of sbatch and qsub, since executors count any refusal as a failure."""
    if " " in sys.executable:
        raise InputError(
            f"Snakemake cannot submit jobs from '{sys.executable}', because it leaves the "
            "space unquoted; put the Python environment in a path without one"
        )
    folder = scratch / "queue"
    if folder.exists():
        return
    folder.mkdir()
    for name in ("sbatch", "qsub"):
        if program := shutil.which(name):
            words = [sys.executable, "-Pm", __name__, "submit", str(folder), program]
            (folder / name).write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n')
            (folder / name).chmod(0o700)
    os.environ.update({_FOLDER: str(folder), "PATH": f"{folder}:{os.environ['PATH']}"})
    # Executors swallow what a submission prints, so notes come back through a pipe of their own.
    os.mkfifo(folder / "notes")
    notes = open(os.open(folder / "notes", os.O_RDWR))  # noqa: SIM115
    threading.Thread(target=sys.stderr.writelines, args=(notes,), daemon=True).start()


def _tell(folder: str, note: str) -> None:
    """Fails if the run has ended, and with it a submission that no one waits for."""
    with open(os.open(Path(folder, "notes"), os.O_WRONLY | os.O_NONBLOCK), "w") as pipe:
        pipe.write(note)


def _call(*command: str, **options: str | None) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(command, capture_output=True, text=True, **options)  # type: ignore[call-overload]
    except OSError as error:
        return subprocess.CompletedProcess(command, 127, "", str(error))


def submit(folder: str, *command: str) -> int:
    script, pause = sys.stdin.read() if "/dev/stdin" in command else None, 1
    while (done := _call(*command, input=script)).returncode and _FULL.search(done.stderr):
        if pause == 1:
            _tell(folder, f"Waiting for room in the queue: {' '.join(done.stderr.split())}\n")
        time.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE)
        _tell(folder, "")
    if not done.returncode and (job := re.match(r"[\w.-]+", done.stdout)):
        if command[0].endswith("sbatch"):
            _fit_partition(folder, job[0])
        Path(folder, f"{job[0]}.job").write_text(command[-1])
    sys.stdout.write(done.stdout)
    sys.stderr.write(done.stderr)
    return done.returncode


def _fit_partition(folder: str, job: str) -> None:
    """Slurm accepts a job that asks for more time than is allowed, and never starts it."""
    answer = _call("squeue", "--noheader", "--format=%P %l", "--jobs", job).stdout.split()
    if len(answer) != 2:
        return
    partition, asked = answer
    limits = _call("sinfo", "--noheader", "--format=%l", "--partition", partition).stdout.split()
    limit = max(limits, key=_seconds, default=asked)
    if _seconds(limit) < _seconds(asked):
        refusal = _call("scontrol", "update", f"JobId={job}", f"TimeLimit={limit}").stderr.strip()
        outcome = f"cannot start ({refusal})" if refusal else "gets that"
        _tell(
            folder,
            f"Job {job} asked for {asked}. Partition {partition} allows {limit}, so it {outcome}. "
            "`max_runtime` caps what jobs ask for.\n",
        )


def _seconds(duration: str) -> float:
    """Of [[days-]hours:]minutes:seconds. Any word means no limit."""
    if not re.fullmatch(r"[\d:-]+", duration):
        return float("inf")
    parts = map(int, reversed(re.split("[:-]", duration)))
    return sum(part * unit for part, unit in zip(parts, (1, 60, 3600, 86400), strict=False))


def status(kind: str, job: str) -> str:
    """Snakemake looks for a job's output after `success`, and retries the job if there is none."""
    queue, job = _QUEUES[kind], job.partition(";")[0]
    answer = _call(*queue.query, job)
    if answer.returncode:
        said = " ".join((answer.stderr + answer.stdout).split())
        if re.search(queue.forgotten, said, re.IGNORECASE):
            if not _has_finished(job):
                _show_logs(job, _declared(job, "log")[0])
            return "success"
        if _has_finished(job):
            return "success"
        print(f"{queue.query[0]} failed, so job {job} counts as running: {said}", file=sys.stderr)
        return "running"
    if reason := re.search(queue.failed, answer.stdout, re.IGNORECASE | re.MULTILINE):
        print(f"Job {job} failed: {reason[0].removesuffix(' None')}", file=sys.stderr)
        _show_logs(job, [])  # Snakemake shows the own log of a job that failed
        if kind == "sge":  # it would stay queued, in an error state
            _call("qdel", job)
        return "failed"
    return "success" if re.search(queue.done, answer.stdout) else "running"


def _declared(job: str, kind: str) -> tuple[list[Path], float]:
    """The job's "output" or "log" files, which its script names, and when that was written."""
    try:
        script = Path(Path(os.environ[_FOLDER], f"{job}.job").read_text())
        (properties,) = re.findall(r"^# properties = (.*)", script.read_text(), re.MULTILINE)
        return list(map(Path, json.loads(properties)[kind])), script.stat().st_mtime
    except (OSError, KeyError, ValueError):
        return [], 0


def _has_finished(job: str) -> bool:
    outputs, submitted = _declared(job, "output")
    return bool(outputs) and all(p.exists() and p.stat().st_mtime > submitted for p in outputs)


def _show_logs(job: str, own: list[Path]) -> None:
    """The queue's log is where a kill for time or memory is reported."""
    number, folder = job.partition(".")[0], Path(".snakemake/cluster")
    for path in filter(
        Path.exists, [*own, *folder.glob(f"{number}.*"), *folder.glob(f"*.o{number}")]
    ):
        lines = path.read_text(errors="replace").splitlines()[-10:]
        print(f"The end of {path}:", *lines, sep="\n  ", file=sys.stderr)


if __name__ == "__main__":
    try:
        if sys.argv[1] == "submit":
            sys.exit(submit(*sys.argv[2:]))
        print(status(*sys.argv[2:]))
    except KeyboardInterrupt:
        sys.exit(130)
