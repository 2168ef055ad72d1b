"""Submitting a job: waiting for room in the queue, and fitting Slurm's time limits."""

import getpass
import math
import os
import re
import signal
import sys
import time

from partner_dynamics.pipeline.queues.cancellation import note_submitted
from partner_dynamics.pipeline.queues.commands import (
    Answer,
    ask,
    call,
    enclosing_job,
    run_file,
    tell,
)

_LONGEST_PAUSE = 60  # seconds
# Refusals because the queue is full. Slurm says "job submit limit" for any limit, so that phrase
# counts only if the message names no particular QOS or association limit.
_FULL = re.compile(
    r"MaxSubmit|GrpSubmit|would exceed|maximum number of jobs|jobs are allowed per"
    r"|^(?!.*(QOS|Assoc)\w).*job submit limit",
    re.IGNORECASE | re.DOTALL,
)
_DOWN = re.compile("temporarily unable|Unable to contact slurm controller", re.IGNORECASE)
# A job's id stands on a line of its own, or in its queue's usual sentence. A site may add a banner.
_JOB = re.compile(r"^(?:Submitted batch job |Your job )?(\d[\w.;-]*)(?: \(.*)?\s*$", re.MULTILINE)
_PATIENCE_WHEN_DOWN = 3600  # seconds
_PATIENCE_WITHOUT_JOBS = 15  # seconds for the queue to notice jobs that have just ended


def submit(*command: str) -> int:
    """Runs an sbatch or qsub command, records the job, and returns the exit status."""
    words, is_slurm = list(command), command[0].endswith("sbatch")
    script = sys.stdin.read() if "/dev/stdin" in words else None
    answer = _submit_with_retries(words, script)
    if is_slurm and "time limit is invalid" in answer.stderr and _shorten(words):
        answer = _submit_with_retries(words, script)
    if answer.returncode:
        is_too_long = re.search("MaxWall|time limit is invalid", answer.stderr)
        hint = " `max_runtime` caps what jobs ask for." if is_too_long else ""
        tell(f"The queue refused a job: {_error_text(answer)}{hint}\n")
    elif job := _job_of(answer):
        if is_slurm:
            _shorten_queued(job)
        run_file(f"{job}.job").write_text(words[-1])
    sys.stdout.write(answer.stdout)
    sys.stderr.write(answer.stderr)
    return answer.returncode


def _job_of(answer: Answer) -> str | None:
    return next(reversed(_JOB.findall(answer.stdout)), None)


def _error_text(answer: Answer) -> str:
    return " ".join(answer.stderr.split())


def _submit_once(words: list[str], script: str | None) -> Answer:
    """Submits a job. Ctrl-C is held back until the job is recorded, so that it can be cancelled."""
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        answer = call(*words, script=script)
        if not answer.returncode and (job := _job_of(answer)):
            note_submitted(job, "scancel" if words[0].endswith("sbatch") else "qdel")
        return answer
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)


def _submit_with_retries(words: list[str], script: str | None) -> Answer:
    """Submits a job, and retries while the queue is down or full of the user's jobs.

    If the queue is full and the user has no jobs that could end and make room, it soon gives up.
    """
    pause, waited_in_vain, hopeless = 1, 0, run_file("hopeless")
    while (answer := _submit_once(words, script)).returncode:
        if _DOWN.search(answer.stderr):
            patience = _PATIENCE_WHEN_DOWN
        elif not _FULL.search(answer.stderr):
            break
        elif (has_jobs := _has_jobs(words)) is None:
            patience = _PATIENCE_WHEN_DOWN
        elif has_jobs:
            patience, waited_in_vain = _PATIENCE_WITHOUT_JOBS, -pause
        else:
            patience = 0 if hopeless.exists() else _PATIENCE_WITHOUT_JOBS
        if waited_in_vain >= patience:
            hopeless.touch()  # so that the run's other jobs need not find that out again
            tell("Gave up waiting for room: the queue shows no job of yours that could free any.\n")
            break
        tell(f"Waiting for room in the queue: {_error_text(answer)}\n" if pause == 1 else "")
        time.sleep(pause)
        waited_in_vain += pause
        pause = min(2 * pause, _LONGEST_PAUSE)
    return answer


def _has_jobs(words: list[str]) -> bool | None:
    """Returns whether the user has jobs in the queue, or None if the query fails.

    The job in which this run executes does not count, since it will not end while the run waits.
    """
    user, states = getpass.getuser(), "--states=PENDING,RUNNING,SUSPENDED,COMPLETING,CONFIGURING"
    if words[0].endswith("sbatch"):
        options = "--noheader", "--all", "--format=%A", states, "--user", user
        answer = ask("squeue", *options, cluster=_cluster(words))
    else:
        answer = call("qstat", "-u", user)
    if answer.returncode:
        return None
    return bool(set(re.findall(r"^ *(\d+)", answer.stdout, re.MULTILINE)) - {enclosing_job()})


def _option(words: list[str], short: str, long: str) -> tuple[int, str]:
    """Returns the index and value of an option's last occurrence, or (-1, '') if it is absent."""
    last = -1, ""
    for i, word in enumerate(words):
        if words[i - 1] in (short, long):
            last = i, word
        elif joined := re.fullmatch(f"(?:{short}|{long}=)(.+)", word):
            last = i, joined[1]
    return last


def _cluster(words: list[str]) -> str:
    return _option(words, "-M", "--clusters")[1] or os.environ.get("SBATCH_CLUSTERS", "")


def _shorten(words: list[str]) -> bool:
    """Lowers the time in `words` to the partition's limit, and returns whether it was above it.

    With EnforcePartLimits, Slurm refuses a job that asks for more time than the limit.
    """
    index, requested = _option(words, "-t", "--time")
    partition = _option(words, "-p", "--partition")[1] or os.environ.get("SBATCH_PARTITION", "")
    limits = _limits(partition, _cluster(words))
    name = min(limits, key=lambda name: _seconds(limits[name]), default="")
    if not name or not requested or _seconds(limits[name]) >= _seconds(requested):
        return False
    words[index] = words[index].removesuffix(requested) + limits[name]
    _tell_of_limit(
        "A job", f"{_seconds(requested) / 60:g} minutes", name, limits[name], "gets that"
    )
    return True


def _shorten_queued(job: str) -> None:
    """Lowers a queued job's time to its partition's limit.

    Without EnforcePartLimits, Slurm accepts a job that asks for more, and never starts it.
    """
    number, _, cluster = job.partition(";")
    answer = ask("squeue", "--noheader", "--format=%P %l", "--jobs", number, cluster=cluster)
    if len(answer.stdout.split()) != 2:
        return
    partition, requested = answer.stdout.split()
    limit = max(_limits(partition, cluster).values(), key=_seconds, default=requested)
    if _seconds(limit) < _seconds(requested):
        update = ask("scontrol", "update", f"JobId={number}", f"TimeLimit={limit}", cluster=cluster)
        outcome = f"cannot start ({_error_text(update)})" if update.stderr.strip() else "gets that"
        _tell_of_limit(f"Job {job}", requested, partition, limit, outcome)


def _tell_of_limit(job: str, requested: str, partition: str, limit: str, outcome: str) -> None:
    tell(
        f"{job} asked for {requested}. Partition {partition} allows {limit}, so it {outcome}. "
        "`max_runtime` caps what jobs ask for.\n"
    )


def _limits(partitions: str, cluster: str) -> dict[str, str]:
    """Returns the time limits of these partitions, or of the default one, which sinfo stars."""
    chosen = ["--partition", partitions] if partitions else []
    answer = ask("sinfo", "--noheader", "--format=%P %l", *chosen, cluster=cluster)
    rows = re.findall(r"^(\S+?)(\*?) (\S+)$", answer.stdout, re.MULTILINE)
    return {name: limit for name, star, limit in rows if partitions or star}


def _seconds(duration: str) -> float:
    """Converts minutes, or [[days-]hours:]minutes:seconds, to seconds. A word means no limit."""
    if not re.fullmatch(r"\d+([:-]\d+)*", duration):
        return math.inf
    parts = reversed(re.split("[:-]", duration if ":" in duration else f"{duration}:0"))
    return sum(int(part) * unit for part, unit in zip(parts, (1, 60, 3600, 86400), strict=False))
