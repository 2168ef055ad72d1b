"""What has become of a job in the queue. Slurm's id may name its cluster, as in 7;other."""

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
    query: list[str]
    cancel: str
    forgotten: str  # what its error says of a job that has left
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
    """Snakemake looks for a job's output after `success`, and retries the job if there is none."""
    queue, (number, _, cluster) = _QUEUES[kind], job.partition(";")
    verdict = _verdict(queue, job)
    if verdict != "running":
        if not _has_finished(job):  # the queue might yet requeue it, beside our own retry
            ask(queue.cancel, number, cluster=cluster)
        note_ended(job)
    return verdict


def _verdict(queue: _Queue, job: str) -> str:
    number, _, cluster = job.partition(";")
    answer = ask(*queue.query, number, cluster=cluster)
    if answer.returncode or not answer.stdout.strip():
        said = " ".join((answer.stderr + answer.stdout).split())
        if _has_finished(job):
            return "success"
        if re.search(queue.forgotten, said, re.IGNORECASE) or not (said or answer.returncode):
            _show_logs(job, _declared(job, "log")[0])
            return "success"
        print(f"{queue.query[0]} failed, so job {job} counts as running: {said}", file=sys.stderr)
        return "running"
    if reason := re.search(queue.failed, answer.stdout, re.IGNORECASE | re.MULTILINE):
        print(f"Job {job} failed: {reason[1].removesuffix(' None')}", file=sys.stderr)
        _show_logs(job, [])  # Snakemake shows the own log of a job that failed
        return "failed"
    return "success" if re.search(queue.done, answer.stdout) else "running"


def watch_pending() -> None:
    """Says once why jobs wait, unless it is for their turn. Executors take them for running."""
    told = {"None", "Priority", "Resources", "BeginTime"}
    while shutil.which("squeue"):
        time.sleep(_PAUSE)
        answer = ask(
            "squeue", "--noheader", "--states=PENDING", "--format=%A %r", "--user", getuser()
        )
        for job, reason in re.findall(r"^(\d+) (.+)", answer.stdout, re.MULTILINE):
            if reason not in told and run_file(f"{job}.job").exists():
                told.add(reason)
                tell(
                    f"Job {job} is held in the queue: {reason}. If that will not lift, stop this "
                    "run; `max_runtime` caps the time that jobs ask for.\n"
                )


def _declared(job: str, kind: str) -> tuple[list[Path], float]:
    """The job's "output" or "log" files, which its script names, and when that was written."""
    try:
        script = Path(run_file(f"{job}.job").read_text())
        (properties,) = re.findall(r"^# properties = (.*)", script.read_text(), re.MULTILINE)
        return list(map(Path, json.loads(properties)[kind])), script.stat().st_mtime
    except (OSError, KeyError, ValueError):
        return [], 0


def _has_finished(job: str) -> bool:
    outputs, submitted = _declared(job, "output")
    return bool(outputs) and all(p.exists() and p.stat().st_mtime > submitted for p in outputs)


def _show_logs(job: str, own: list[Path]) -> None:
    """The queue's log is where a kill for time or memory is reported."""
    number, folder = re.split("[.;]", job)[0], Path(".snakemake/cluster")
    for path in filter(
        Path.exists, [*own, *folder.glob(f"{number}.*"), *folder.glob(f"*.o{number}")]
    ):
        lines = path.read_text(errors="replace").splitlines()[-10:]
        print(f"The end of {path}:", *lines, sep="\n  ", file=sys.stderr)
