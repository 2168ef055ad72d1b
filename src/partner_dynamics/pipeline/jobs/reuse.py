"""Checks results that another study, an earlier version or an interrupted run left in the store."""

from pathlib import Path

from partner_dynamics.pipeline.jobs import log
from partner_dynamics.planning.batches import Batch
from partner_dynamics.planning.completion_records import CompletionRecord, legacy_seconds
from partner_dynamics.store import results
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.revisions import Code


def run(layout: Layout, batch: Batch, completion_record: str) -> None:
    seconds = dict(legacy_seconds(Path(layout.jobs, batch.method)))
    for task in batch.tasks:
        if task.key in seconds and results.read_seconds(task) is None:
            results.write_seconds(task, seconds[task.key])
    CompletionRecord.of(batch.tasks, str(Code.current(batch.method))).write(completion_record)
    log.routine(f"{batch}: {len(batch.tasks):,} stored results are kept")
