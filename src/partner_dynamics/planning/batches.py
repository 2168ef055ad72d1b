"""Which tasks the store already holds, and how the others are packed into jobs."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from partner_dynamics.inputs.study_spec import Scenario, StudySpec, digest
from partner_dynamics.methods import METHODS
from partner_dynamics.planning import cost, names
from partner_dynamics.planning.completion_records import CompletionRecord, stamp
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import SCENARIOS, Task, tasks_of

T = TypeVar("T")
REUSE = "reuse"  # the stage of jobs that only check what is stored


@dataclass(repr=False)
class Batch:
    """The tasks that one job computes or checks. They all have the same method."""

    tasks: list[Task]
    # The stamps of files to recompute, by task key. A retry skips files whose stamp has changed.
    replace: dict[str, str] = field(default_factory=dict)

    @property
    def method(self) -> str:
        return self.tasks[0].method

    def force(self, root: Path) -> None:
        """Marks the tasks that are already stored for recomputation."""
        self.replace = {task.key: current for task in self.tasks if (current := stamp(task, root))}

    def __repr__(self) -> str:
        return digest([task.key for task in self.tasks], self.replace)

    def __str__(self) -> str:
        return f"{self.method}: {self.describe([])}"

    def describe(self, keys: list[str]) -> str:
        seeds = [task.replicate for task in self.tasks if task.method == "agents"]
        return names.describe((task.scenario for task in self.tasks), keys, seeds)


def tasks_by_method(scenarios: Iterable[Scenario]) -> dict[str, dict[str, Task]]:
    """Returns the tasks by method and key. A task that experiments share appears once."""
    tasks: dict[str, dict[str, Task]] = {method: {} for method in METHODS}
    for scenario in scenarios:
        for method in scenario.methods:
            tasks[method].update((task.key, task) for task in tasks_of(scenario, method))
    return tasks


def made_by(task: Task, root: Path) -> str | None:
    if not (root / SCENARIOS / task.scenario.folder).is_dir():
        return None
    from partner_dynamics.store import results  # a plan with nothing stored needs no Arrow

    return results.made_by(task, root)


def outdated(count: int, method: str, old: str | None) -> str:
    """Returns the notice that results will be replaced, because of `old` code or a forced run."""
    why = f"{old} made them, and this is {Code.current(method)}" if old else "the run is forced"
    return f"{count:,} of the stored results of {method} will be replaced: {why}"


class Batches:
    """Keeps each earlier job whose completion record is valid, and packs the other tasks anew.

    `is_forced` says whether the user forces a stage, like "fpe", or a single job, like
    "fpe/0001_oft_uniform_lr0.01". A stage is a method or `REUSE`.
    """

    def __init__(
        self,
        study: StudySpec,
        scenarios: Iterable[Scenario],
        root: Path,
        is_forced: Callable[[str], bool],
    ) -> None:
        self._study, self._root, self._is_forced = study, root, is_forced
        self._folder = root / Layout(study.name).jobs
        self._swept = names.swept(study.scenarios)
        self.jobs: dict[str, Batch] = {}
        self.new: list[str] = []  # the jobs without a completion record
        self.restamped: dict[Path, CompletionRecord] = {}  # for files that were copied or touched
        self.notices: list[str] = []
        self._earlier = {stage: self._completion_records(stage) for stage in (*METHODS, REUSE)}
        # New jobs get new numbers, or a stale completion record could be taken for theirs.
        used = (
            int(path.name.partition("_")[0])
            for records in self._earlier.values()
            for path in records
        )
        self._numbers = itertools.count(max(used, default=0) + 1)
        for method, tasks in tasks_by_method(scenarios).items():
            if tasks:
                self._plan(method, tasks)

    def _completion_records(self, stage: str) -> dict[Path, CompletionRecord | None]:
        paths = sorted((self._folder / stage).glob("[0-9]*_*.json"), reverse=True)
        return {path: CompletionRecord.read(path) for path in paths}

    def _plan(self, method: str, tasks: dict[str, Task]) -> None:
        code, is_forced = str(Code.current(method)), self._is_forced(method)
        for stage in (method,) if is_forced else (method, REUSE):
            self._keep(stage, tasks, code)
        makers = {key: made_by(task, self._root) for key, task in tasks.items()}
        stored = [tasks.pop(key) for key in makers if makers[key] == code and not is_forced]
        for group in pack(stored, lambda task: 1e-3 + 1e-8 * cost.task_bytes(task)):
            self._add(REUSE, group)
        for group in self._groups(method, list(tasks.values())):
            self._add(method, group)

        replaced: Counter[str | None] = Counter(
            maker for maker in makers.values() if maker not in (None, code)
        )
        forced = 0
        for job, batch in self.jobs.items():
            if job.startswith(f"{method}/") and (is_forced or self._is_forced(job)):
                batch.force(self._root)
                forced += sum(makers.get(key, code) == code for key in batch.replace)
        replaced[None] = forced
        self.notices += [outdated(count, method, old) for old, count in replaced.items() if count]

    def _keep(self, stage: str, tasks: dict[str, Task], code: str) -> None:
        """Keeps the stage's earlier jobs that are valid, and removes their tasks from `tasks`."""
        for path, record in self._earlier[stage].items():
            if record and record.code == code and (current := record.restamped(tasks, self._root)):
                self.jobs[f"{stage}/{path.stem}"] = Batch(
                    [tasks.pop(key) for key in current.stamps]
                )
                if current != record:
                    self.restamped[path] = current

    def _groups(self, method: str, tasks: list[Task]) -> Iterable[list[Task]]:
        if method == "agents" and (size := self._study.seeds_per_job):
            blocks = itertools.groupby(tasks, lambda task: (task.scenario, task.replicate // size))
            return (list(block) for _, block in blocks)
        return pack(tasks, cost.seconds)

    def _add(self, stage: str, tasks: list[Task]) -> None:
        batch = Batch(tasks)
        method = f"{batch.method}_" if stage == REUSE else ""
        job = f"{stage}/{next(self._numbers):04}_{method}{batch.describe(self._swept)}"
        self.jobs[job] = batch
        self.new.append(job)


def pack(items: Sequence[T], seconds: Callable[[T], float]) -> Iterator[list[T]]:
    """Splits the items into consecutive groups that take about the same time."""
    costs = [seconds(item) for item in items]
    total = math.fsum(costs)
    length = total / max(1, round(total / cost.job_seconds(total)))
    middles = (end - span / 2 for end, span in zip(itertools.accumulate(costs), costs, strict=True))
    for _, group in itertools.groupby(zip(items, middles, strict=True), lambda p: p[1] // length):
        yield [item for item, _ in group]
