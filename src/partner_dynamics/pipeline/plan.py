"""The plan of a run: an order for each of its jobs, by the job's name."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from partner_dynamics.appendix.scenarios import appendix_scenarios, simulated
from partner_dynamics.inputs.study import Scenario, StudySpec, file_name
from partner_dynamics.pipeline import cost, names
from partner_dynamics.pipeline.batches import REUSE, Batch, pack
from partner_dynamics.pipeline.orders import Order
from partner_dynamics.store import manifest
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import tasks_of


def evolve(batch: Batch, receipt: str | None) -> Order:
    needs = cost.Needs.of_tasks(batch.tasks)
    return Order("evolve", {"batch": batch, "receipt": receipt}, (), needs, batch.method)


class Plan:
    def __init__(self, study: StudySpec, batches: dict[str, Batch]) -> None:
        self._study, self._layout, self._batches = study, Layout(study.name), batches
        self._receipt_of = {
            task.key: self._layout.outcome(job) for job, b in batches.items() for task in b.tasks
        }
        self.orders = dict(self._results()) | dict(self._documents())

    def _results(self) -> Iterator[tuple[str, Order]]:
        for job, batch in self._batches.items():
            if job.startswith(REUSE):
                receipt = self._layout.outcome(job)
                arguments = {"layout": self._layout, "batch": batch, "receipt": receipt}
                yield job, Order("reuse", arguments, method=batch.method)
            else:
                yield job, evolve(batch, self._layout.outcome(job))

    def _documents(self) -> Iterator[tuple[str, Order]]:
        study, comparisons, figures = self._study, [], []
        for name, scenarios in study.experiments.items():
            own = dict(self._comparisons(name))
            yield from own.items()
            rows = list(map(self._layout.outcome, own))
            comparisons += rows
            plot = self._order("plot", rows, experiment=name, scenarios=scenarios, comparisons=rows)
            plot.arguments["codes"] = _codes(scenarios)
            yield f"plot/{file_name(name)}", plot
            if any(scenario.model.has_states for scenario in scenarios):
                job = f"policies/{file_name(name)}"
                figures += [self._layout.figure(job, suffix) for suffix in ("png", "pdf", "csv")]
                yield job, replace(plot, arguments=plot.arguments | {"of_policies": True})
        asked = manifest.contents(study)
        yield (
            "aggregate",
            self._order("aggregate", comparisons, asked=asked, comparisons=comparisons),
        )

        receipts = sorted(set(self._receipt_of.values()))
        episodes = sum(cost.episodes(task) for b in self._batches.values() for task in b.tasks)
        outline = {
            "experiments": study.experiments,
            "has_claims": study.appendix,
            "source": study.source,
            "receipts": receipts,
            "episodes": episodes,
        }
        yield "report", self._order("report", receipts + figures, **outline)
        if study.appendix:
            yield from self._appendix()
            yield "typeset", self._order("typeset", receipts, **outline)

    def _comparisons(self, experiment: str) -> Iterator[tuple[str, Order]]:
        scenarios = self._study.experiments[experiment]
        for i, group in enumerate(pack(scenarios, cost.comparison_seconds), 1):
            job = f"compare/{names.plain(experiment)}.{i}_{names.describe(group, [])}"
            arguments = {
                "experiment": experiment,
                "scenarios": group,
                "codes": _codes(group),
                "output": self._layout.outcome(job),
            }
            needs = cost.Needs.of_comparison(group)
            yield job, Order("compare", arguments, self._receipts(group), needs)

    def _appendix(self) -> Iterator[tuple[str, Order]]:
        scenarios = appendix_scenarios(self._study)
        solved = [replace(s, methods=("fpe",)) for s in scenarios if "fpe" in s.methods]
        yield "derive", self._order("derive", [])
        yield (
            "theory",
            self._order("theory", self._receipts(solved), scenarios=solved, codes=_codes(solved)),
        )
        evidence = {
            "scenarios": scenarios,
            "codes": _codes(scenarios),
            "experiments": simulated(self._study),
        }
        for job in ("claims", "plot_appendix"):
            yield job, self._order(job, self._receipts(scenarios), **evidence)

    def _order(self, job: str, inputs: list[str], **arguments: Any) -> Order:
        return Order(job, {"layout": self._layout, **arguments}, inputs)

    def _receipts(self, scenarios: Iterable[Scenario]) -> list[str]:
        tasks = (task for s in scenarios for method in s.methods for task in tasks_of(s, method))
        return sorted({self._receipt_of[task.key] for task in tasks})


def _codes(scenarios: Iterable[Scenario]) -> dict[str, str]:
    methods = sorted({method for scenario in scenarios for method in scenario.methods})
    return {method: str(Code.current(method)) for method in methods}
