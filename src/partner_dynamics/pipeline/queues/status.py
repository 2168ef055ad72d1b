"""Finds the status of a job in the queue. A Slurm id may name its cluster, as in 7;other."""

import json
import re
import shutil
import sys
import time
from getpass import getuser
from pathlib import Path
from typing import NamedTuple

from partner_dynamics.pipeline.queues.cancellation import note_ended
from partner_dynamics.pipeline.queues.commands import ask, run_file, tell

_PAUSE = 20  # seconds between two looks at the pending jobs


class _Queue(NamedTuple):
    """A queue's commands, and the patterns that recognise a job's status in their output."""

    query: list[str]
    cancel: str
    forgotten: str  # matches the error about a job that has left the queue
    done: str
    failed: str  # with the reason as its first group


_QUEUES = {
    "slurm": _Queue(
        ["squeue", "--noheader", "--all", "--states=all", "--format=%T %r", "--jobs"],
        "scancel",
        "invalid job id",
        r"\A\s*COMPLETED",
        r"^((?:FAILED|CANCELLED|TIMEOUT|OUT_OF_MEMORY|NODE_FAIL|BOOT_FAIL|DEADLINE|PREEMPTED).*)",
    ),
    "pbs": _Queue(
        ["qstat", "-f"],
        "qdel",
        "unknown job|has finished",
        r"job_state = [CF]",
        # A job that was requeued keeps its earlier exit status while it runs again.
        r"\A(?=(?s:.*)job_state = [CF])(?s:.*)(exit_status = -?[1-9].*)",
    ),
    "sge": _Queue(["qstat", "-j"], "qdel", "do not exist", r"(?!)", r"^(error reason.*)"),
}


def status(kind: str, job: str) -> str:
    """Returns "running", "success" or "failed".

    A job that the queue has forgotten counts as a success. That is safe, because Snakemake then
    looks for the job's output, and retries the job if there is none.
    """
    queue, (number, _, cluster) = _QUEUES[kind], job.partition(";")
    verdict = _verdict(queue, job)
    if verdict != "running":
        if not _has_finished(job):  # or the queue might requeue it while we also retry it
            ask(queue.cancel, number, cluster=cluster)
        note_ended(job)
    return verdict


def _verdict(queue: _Queue, job: str) -> str:
    number, _, cluster = job.partition(";")
    answer = ask(*queue.query, number, cluster=cluster)
    if answer.returncode or not answer.stdout.strip():
        message = " ".join((answer.stderr + answer.stdout).split())
        if _has_finished(job):
            return "success"
        if re.search(queue.forgotten, message, re.IGNORECASE) or not (message or answer.returncode):
            _show_logs(job, _declared(job, "log")[0])
            return "success"
        print(
            f"{queue.query[0]} failed, so job {job} counts as running: {message}", file=sys.stderr
        )
        return "running"
    if reason := re.search(queue.failed, answer.stdout, re.IGNORECASE | re.MULTILINE):
        print(f"Job {job} failed: {reason[1].removesuffix(' None')}", file=sys.stderr)
        _show_logs(job, [])  # Snakemake itself shows a failed job's log
        return "failed"
    return "success" if re.search(queue.done, answer.stdout) else "running"


def watch_pending() -> None:
    """Reports each reason why jobs are held, once, unless they are only waiting for their turn.

    Snakemake's executors count pending jobs as running, and so would report nothing.
    """
    ignored = {"None", "Priority", "Resources", "BeginTime"}
    while shutil.which("squeue"):
        time.sleep(_PAUSE)
        answer = ask(
            "squeue", "--noheader", "--states=PENDING", "--format=%A %r", "--user", getuser()
        )
        for job, reason in re.findall(r"^(\d+) (.+)", answer.stdout, re.MULTILINE):
            if reason not in ignored and run_file(f"{job}.job").exists():
                ignored.add(reason)
                tell(
                    f"Job {job} is held in the queue: {reason}. If this persists, stop this "
                    "run; `max_runtime` caps the time that jobs ask for.\n"
                )


def _declared(job: str, kind: str) -> tuple[list[Path], float]:
    """Returns the "output" or "log" files that a job's script names, and when it was written."""
    try:
        script = Path(run_file(f"{job}.job").read_text())
        (properties,) = re.findall(r"^# properties = (.*)", script.read_text(), re.MULTILINE)
        return list(map(Path, json.loads(properties)[kind])), script.stat().st_mtime
    except (OSError, KeyError, ValueError):
        return [], 0


def _has_finished(job: str) -> bool:
    outputs, submitted = _declared(job, "output")
    return bool(outputs) and all(p.exists() and p.stat().st_mtime > submitted for p in outputs)


def _show_logs(job: str, job_logs: list[Path]) -> None:
    """Prints the ends of `job_logs` and of the queue's log, which reports time and memory kills."""
    number, folder = re.split("[.;]", job)[0], Path(".snakemake/cluster")
    for path in filter(
        Path.exists, [*job_logs, *folder.glob(f"{number}.*"), *folder.glob(f"*.o{number}")]
    ):
        lines = path.read_text(errors="replace").splitlines()[-10:]
        print(f"The end of {path}:", *lines, sep="\n  ", file=sys.stderr)
