"""Computes whatever tasks of a batch the store lacks."""

import time
from collections.abc import Callable

from partner_dynamics.errors import AccuracyError, PartnerDynamicsError, StoreError
from partner_dynamics.fingerprint import fingerprint
from partner_dynamics.methods import module, solve
from partner_dynamics.pipeline import cost
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.pipeline.receipts import Receipt
from partner_dynamics.store import results
from partner_dynamics.store.checkpoints import Checkpoint
from partner_dynamics.store.tasks import Task

REPORT_SECONDS = 10


def run(plan: Plan, receipt: str) -> None:
    batch, started = plan.batches[receipt], time.monotonic()
    code = fingerprint(module(batch.tasks[0].method))
    missing, failures = [], []
    for task in batch.tasks:
        try:
            if not results.is_current(task, code) or batch.recompute:
                missing.append(task)
        except StoreError as error:
            failures.append(str(error))
    print(f"{batch}: {len(missing)} of {len(batch.tasks)} to compute", flush=True)

    report = _reporter(str(batch), sum(map(cost.seconds, missing)))
    done = 0.0
    for task in missing:
        share = cost.seconds(task)
        try:
            compute(task, code, lambda part: report(done + part * share))  # noqa: B023
        except AccuracyError as error:  # the batch's other scenarios need not suffer
            failures.append(
                f"{task.method} cannot reach its accuracy for {task.scenario.name}: {error}. "
                "Use another method for it, or earlier times"
            )
        done += share
    if failures:
        raise PartnerDynamicsError("\n".join(failures))
    Receipt.of(batch.tasks, code, len(missing), time.monotonic() - started).write(receipt)


def compute(task: Task, code: str, progress: Callable[[float], None]) -> None:
    scenario = task.scenario
    if task.method != "agents":
        results.write(task, solve(task.method, scenario.model, scenario.times, progress), code)
        return
    from partner_dynamics.methods.agents import Replicate  # numba, which solves do without

    replicate = Replicate(scenario.model, scenario.times, scenario.root_seed, task.replicate)
    checkpoint = Checkpoint(task, code)
    if state := checkpoint.load():
        replicate.restore(state)
        print(f"Resuming replicate {task.replicate} of {scenario.name}", flush=True)
    for part in replicate.run():
        checkpoint.save_if_due(replicate.state)
        progress(part)
    results.write(task, replicate.result(), code)
    checkpoint.remove()


def _reporter(label: str, total: float) -> Callable[[float], None]:
    """Prints whole lines, which read well in a log and beside other jobs."""
    started = last = time.monotonic()

    def report(done: float) -> None:
        nonlocal last
        if (now := time.monotonic()) - last >= REPORT_SECONDS and done > 0:
            last, left = now, (now - started) * (total - done) / done
            print(f"{label}: {done / total:.0%}, about {cost.duration(left)} left", flush=True)

    return report
