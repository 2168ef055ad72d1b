"""What has become of a job in the queue. Slurm's id may name its cluster, as in 7;other."""

import json
import re
import shutil
import sys
import time
from getpass import getuser
from pathlib import Path
from typing import NamedTuple

from partner_dynamics.pipeline.queues.commands import ask, call, run_file, tell

_PAUSE = 20  # seconds between two looks at the pending jobs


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


def status(kind: str, job: str) -> str:
    """Snakemake looks for a job's output after `success`, and retries the job if there is none."""
    queue, (number, _, cluster) = _QUEUES[kind], job.partition(";")
    answer = ask(*queue.query, number, cluster=cluster)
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
            call("qdel", job)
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


def cancel(program: str, *words: str) -> int:
    """Hands scancel each job with its cluster, and any other words as they are."""
    by_cluster: dict[str, list[str]] = {}
    for word in words:
        number, _, cluster = word.partition(";")
        by_cluster.setdefault(cluster, []).append(number)
    answers = [ask(program, *own, cluster=cluster) for cluster, own in by_cluster.items()]
    sys.stderr.writelines(answer.stderr for answer in answers)
    return max((answer.returncode for answer in answers), default=0)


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
