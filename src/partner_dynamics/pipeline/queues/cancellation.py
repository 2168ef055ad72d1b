"""Cancels jobs. A run keeps its own list, since Snakemake's is empty during a status check."""

import re
import signal
import sys
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

from partner_dynamics.pipeline.queues.commands import Answer, ask, run_file

_AT_ONCE = 200  # jobs on one command line
_ENDED = re.compile("invalid job id|unknown job|finished|complet|not exist", re.IGNORECASE)


def note_submitted(job: str, program: str) -> None:
    """Records a job and the `program` that cancels it. Cancels it now if the run has ended."""
    with suppress(OSError):
        run_file(f"{job}.queued").write_text(program)
        if not run_file("cancelled").exists() and run_file(f"{job}.queued").exists():
            return
    cancel(program, job)


def note_ended(job: str) -> None:
    with suppress(KeyError):  # outside a run
        run_file(f"{job}.queued").unlink(missing_ok=True)


def cancel_all() -> None:
    """Cancels each job of this run that is not known to have ended. If it has, no harm is done."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    (marker := run_file("cancelled")).touch()
    by_program = defaultdict(list)
    for path in sorted(marker.parent.glob("*.queued")):
        by_program[path.read_text()].append(path.stem)
    for program, jobs in by_program.items():
        for first in range(0, len(jobs), _AT_ONCE):
            answers = _cancel(program, jobs[first : first + _AT_ONCE])
            lines = (line for answer in answers for line in answer.stderr.splitlines())
            if errors := [line for line in lines if not _ENDED.search(line)]:
                print(f"Jobs of this run may still be queued: {errors[0]}", file=sys.stderr)


def cancel(program: str, *words: str) -> int:
    """Runs the cancelling `program` once for each cluster, and returns the worst exit status.

    A word like 7;other is job 7 of the cluster `other`. Any other word is passed on unchanged.
    """
    answers = _cancel(program, words)
    sys.stderr.writelines(answer.stderr for answer in answers)
    return max((answer.returncode for answer in answers), default=0)


def _cancel(program: str, words: Iterable[str]) -> list[Answer]:
    by_cluster = defaultdict(list)
    for word in words:
        number, _, cluster = word.partition(";")
        by_cluster[cluster].append(number)
    return [ask(program, *jobs, cluster=cluster) for cluster, jobs in by_cluster.items()]
