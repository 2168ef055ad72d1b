"""Computes whatever tasks of a batch the store lacks."""

import time
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from partner_dynamics.bar import duration
from partner_dynamics.errors import AccuracyError, InputError, PartnerDynamicsError, StoreError
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.pipeline.jobs import log
from partner_dynamics.planning import cost
from partner_dynamics.planning.batches import Batch
from partner_dynamics.planning.completion_records import CompletionRecord, stamp
from partner_dynamics.store import results
from partner_dynamics.store.compute import compute
from partner_dynamics.store.files import lock
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import SCENARIOS, Task

REPORT_SECONDS = 10


def run(batch: Batch, completion_record: str) -> None:
    code = Code.current(batch.method)

    def is_missing(task: Task) -> bool:
        return results.made_by(task) != str(code) or stamp(task) == batch.replace.get(task.key)

    missing, failures = [], []
    for task in batch.tasks:
        try:
            if is_missing(task):
                missing.append(task)
        except StoreError as error:
            failures.append(str(error))
    log.routine(f"{batch}: {len(missing)} of {len(batch.tasks)} to compute")

    reporter = _Reporter(str(batch), sum(map(cost.seconds, missing)))
    invalid: list[Scenario] = []
    for task in (task for task in missing if task.scenario not in invalid):
        reporter.begin(cost.seconds(task))
        try:
            with _claimed(task):
                if is_missing(task):
                    compute(task, code, reporter)
        except AccuracyError as error:  # the batch's other scenarios are still computed
            name = task.scenario.name
            failures.append(f"{task.method} cannot reach its accuracy for {name}: {error}")
        except InputError as error:  # a learner's mistake, which other replicates would repeat
            failures.append(f"{error}, in {task.scenario.name}")
            invalid.append(task.scenario)
    if failures:
        raise PartnerDynamicsError("\n".join(failures))
    CompletionRecord.of(batch.tasks, str(code)).write(completion_record)


@contextmanager
def _claimed(task: Task) -> Iterator[None]:
    """Locks a task, and first waits for any other job on it, such as one left by a killed run.

    Each task locks one byte of a single empty file, so that no task needs a lock file of its own.
    """
    with ExitStack() as stack:
        with suppress(OSError):  # `compute` says why the store cannot be written
            Path(SCENARIOS).mkdir(parents=True, exist_ok=True)
            file = stack.enter_context(Path(SCENARIOS, ".running").open("a"))
            if not lock(file, wait=False, byte=(byte := zlib.crc32(task.key.encode()))):
                log.routine("Waiting for another job, which computes the same result.")
                lock(file, wait=True, byte=byte)
        yield


class _Reporter:
    """Reports progress in whole lines, which stay readable in a log and beside other jobs.

    Each task is weighted by its expected time in seconds.
    """

    def __init__(self, label: str, total: float) -> None:
        self._label, self._total = label, total
        self._earlier = self._present = 0.0  # expected seconds of past and current tasks
        self._began = self._task_began = self._printed = time.monotonic()

    def begin(self, work: float) -> None:
        self._earlier, self._present = self._earlier + self._present, work
        self._task_began = time.monotonic()

    def __call__(self, share: float, refinement: str = "") -> None:
        now = time.monotonic()
        if now - self._printed < REPORT_SECONDS:
            return
        done = self._earlier + (0 if refinement else share * self._present)
        if refinement and now - self._task_began >= REPORT_SECONDS:
            log.open_ended(self._label, done / self._total, f"a solve is at {refinement}")
            self._printed = now
        elif done > 0:
            left = (now - self._began) * (self._total - done) / done
            log.progress(self._label, done / self._total, duration(left))
            self._printed = now
