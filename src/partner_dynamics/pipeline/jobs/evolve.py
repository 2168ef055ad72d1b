"""Computes whatever tasks of a batch the store lacks."""

import time
from collections.abc import Callable

from partner_dynamics.bar import duration
from partner_dynamics.errors import AccuracyError, InputError, PartnerDynamicsError, StoreError
from partner_dynamics.inputs.study_spec import Scenario
from partner_dynamics.pipeline.jobs import log
from partner_dynamics.planning import cost
from partner_dynamics.planning.batches import Batch
from partner_dynamics.planning.receipts import Receipt, stamp
from partner_dynamics.store import results
from partner_dynamics.store.compute import compute
from partner_dynamics.store.revisions import Code

REPORT_SECONDS = 10


def run(batch: Batch, receipt: str) -> None:
    code = Code.current(batch.method)
    missing, failures = [], []
    for task in batch.tasks:
        try:
            if results.made_by(task) != str(code) or stamp(task) == batch.replace.get(task.key):
                missing.append(task)
        except StoreError as error:
            failures.append(str(error))
    log.routine(f"{batch}: {len(missing)} of {len(batch.tasks)} to compute")

    report = _reporter(str(batch), sum(map(cost.seconds, missing)))
    done = 0.0
    mistaken: list[Scenario] = []
    for task in (task for task in missing if task.scenario not in mistaken):
        share = cost.seconds(task)
        try:
            compute(task, code, lambda part: report(done + part * share))  # noqa: B023
        except AccuracyError as error:  # the batch's other scenarios need not suffer
            failures.append(
                f"{task.method} cannot reach its accuracy for {task.scenario.name}: {error}. "
                "Use another method for it, or earlier times"
            )
        except InputError as error:  # a learner's mistake, which other replicates would repeat
            failures.append(f"{error}, in {task.scenario.name}")
            mistaken.append(task.scenario)
        done += share
    if failures:
        raise PartnerDynamicsError("\n".join(failures))
    Receipt.of(batch.tasks, str(code)).write(receipt)


def _reporter(label: str, total: float) -> Callable[[float], None]:
    """Prints whole lines, which read well in a log and beside other jobs."""
    started = last = time.monotonic()

    def report(done: float) -> None:
        nonlocal last
        if (now := time.monotonic()) - last >= REPORT_SECONDS and done > 0:
            last, left = now, (now - started) * (total - done) / done
            log.progress(label, done / total, duration(left))

    return report
