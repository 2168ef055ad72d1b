"""The plan of a run: a study's tasks packed into jobs of a sensible length."""

import itertools
import pickle
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from partner_dynamics.appendix.scenarios import appendix_scenarios
from partner_dynamics.fingerprint import fingerprint
from partner_dynamics.methods import METHODS, module
from partner_dynamics.pipeline import cost
from partner_dynamics.pipeline.receipts import Receipt, stamp
from partner_dynamics.store.files import atomic
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.tasks import Task, tasks_of
from partner_dynamics.studies.study import Scenario, Study, digest

T = TypeVar("T")


@dataclass
class Batch:
    """Tasks of one method that one job sees to."""

    tasks: list[Task]
    recompute: bool = False

    @property
    def needs(self) -> cost.Needs:
        return cost.Needs.of_tasks(self.tasks)

    def __str__(self) -> str:
        first, scenarios = self.tasks[0], len({task.scenario.folder for task in self.tasks})
        others = f" and {scenarios - 1} more" if scenarios > 1 else ""
        replicates = (
            f", {len(self.tasks)} replicates" if first.method == "agents" and self.tasks[1:] else ""
        )
        return f"{first.method}: {first.scenario.stem}{others}{replicates}"


@dataclass
class Comparison:
    """Scenarios of one experiment that one job compares, and the receipts it waits for."""

    experiment: str
    scenarios: list[Scenario]
    receipts: list[str]

    @property
    def needs(self) -> cost.Needs:
        return cost.Needs.of_comparison(self.scenarios)


def tasks_by_method(study: Study) -> dict[str, dict[str, Task]]:
    """Each task once, by key, however many experiments share it."""
    tasks: dict[str, dict[str, Task]] = {method: {} for method in METHODS}
    for scenario in study.scenarios + appendix_scenarios(study):
        for method in scenario.methods:
            tasks[method].update((task.key, task) for task in tasks_of(scenario, method))
    return tasks


class Plan:
    """Keeps each earlier job whose receipt still holds, and packs the other tasks into new jobs."""

    def __init__(self, study: Study) -> None:
        self.study, self.layout = study, Layout(study.name)
        self.batches: dict[str, Batch] = {}  # by receipt
        for method, tasks in tasks_by_method(study).items():
            self._plan_method(method, tasks)
        self._receipt_of = {
            task.key: receipt for receipt, batch in self.batches.items() for task in batch.tasks
        }
        self.comparisons = dict(self._plan_comparisons())  # by output
        self.evidence = appendix_scenarios(study)
        self.evidence_receipts = self._receipts(self.evidence)
        self.evidence_digest = digest(self.evidence)
        del self._receipt_of

    def _plan_method(self, method: str, tasks: dict[str, Task]) -> None:
        code = fingerprint(module(method))
        earlier = sorted(Path(self.layout.jobs, method).glob("*.json"))
        for path in earlier:
            receipt = Receipt.read(path)
            if (
                receipt
                and receipt.code == code
                and all(
                    key in tasks and stamp(tasks[key]) == s for key, s in receipt.stamps.items()
                )
            ):
                self.batches[str(path)] = Batch([tasks.pop(key) for key in receipt.stamps])
        if method == "agents" and (size := self.study.seeds_per_job):
            blocks = itertools.groupby(tasks.values(), lambda t: (t.scenario, t.replicate // size))
            groups: Iterable[list[Task]] = (list(block) for _, block in blocks)
        else:
            groups = _pack(list(tasks.values()), cost.seconds)
        # Salted with the earlier names, a new job cannot be taken for one whose receipt is stale.
        salt = digest(code, [path.name for path in earlier])
        for group in groups:
            job = digest(salt, [task.key for task in group])
            self.batches[self.layout.receipt(method, job)] = Batch(group)

    def _plan_comparisons(self) -> Iterator[tuple[str, Comparison]]:
        code = fingerprint("partner_dynamics.pipeline.jobs.compare")
        for name, scenarios in self.study.experiments.items():
            for group in _pack(scenarios, cost.comparison_seconds):
                receipts = self._receipts(group)
                asked = [
                    (s.folder, s.model.columns(), s.methods, s.seeds, s.root_seed) for s in group
                ]
                output = self.layout.comparison(digest(code, name, asked, receipts))
                yield output, Comparison(name, group, receipts)

    def _receipts(self, scenarios: Iterable[Scenario]) -> list[str]:
        tasks = (task for s in scenarios for method in s.methods for task in tasks_of(s, method))
        return sorted({self._receipt_of[task.key] for task in tasks})

    def comparisons_of(self, experiment: str) -> list[str]:
        return [path for path, job in self.comparisons.items() if job.experiment == experiment]

    def save(self) -> None:
        """Hand the plan to the jobs, and forget the jobs that are no longer part of it."""
        with atomic(self.layout.plan) as file:
            pickle.dump(self, file)
        for stage in (*METHODS, "compare"):
            for path in Path(self.layout.jobs, stage).glob("[!.]*"):
                if str(path) not in self.batches and str(path) not in self.comparisons:
                    path.unlink()

    @staticmethod
    def load(path: str) -> "Plan":
        return pickle.loads(Path(path).read_bytes())


def _pack(items: Sequence[T], seconds: Callable[[T], float]) -> Iterator[list[T]]:
    """Consecutive groups of about equal time."""
    costs = [seconds(item) for item in items]
    total = sum(costs)
    length = total / max(1, round(total / cost.job_seconds(total)))
    middles = (end - own / 2 for end, own in zip(itertools.accumulate(costs), costs, strict=True))
    for _, group in itertools.groupby(zip(items, middles, strict=True), lambda p: p[1] // length):
        yield [item for item, _ in group]
