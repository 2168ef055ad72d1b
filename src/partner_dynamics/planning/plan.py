"""The plan of a run: an order for each of its jobs, by the job's name."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from partner_dynamics.inputs.study_spec import Scenario, StudySpec, file_name
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.planning import cost, names
from partner_dynamics.planning.batches import REUSE, Batch, pack
from partner_dynamics.planning.job_specs import Order
from partner_dynamics.store import manifest
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import tasks_of

_JOBS = "pipeline.jobs"
_SUFFIXES = ("png", "pdf", "csv")  # of a figure


def evolve(batch: Batch, receipt: str) -> Order:
    needs = cost.Needs.of_tasks(batch.tasks)
    return Order(f"{_JOBS}.evolve", {"batch": batch, "receipt": receipt}, (), needs, batch.method)


def codes(scenarios: Iterable[Scenario]) -> dict[str, str]:
    """The code that each method's results must come from."""
    methods = sorted({method for scenario in scenarios for method in scenario.methods})
    return {method: str(Code.current(method)) for method in methods}


class Plan:
    def __init__(self, study: StudySpec, batches: dict[str, Batch]) -> None:
        self.layout = Layout(study.name)
        self.orders: dict[str, Order] = {}
        self._receipt_of: dict[str, str] = {}
        self._comparisons: list[str] = []
        self._figures: list[str] = []  # and tables, that only some experiments have
        for job, batch in batches.items():
            self._add_batch(job, batch)
        for name, scenarios in study.experiments.items():
            self._add_experiment(name, list(scenarios))
        if study.equilibria:
            self._add_equilibria({name: list(study.experiments[name]) for name in study.equilibria})

        asked = {"asked": manifest.contents(study), "comparisons": self._comparisons}
        self.orders["aggregate"] = self._order("aggregate", self._comparisons, **asked)
        receipts = sorted(set(self._receipt_of.values()))
        self.outline: dict[str, Any] = {  # what a document says of the whole study
            "experiments": study.experiments,
            "has_claims": study.appendix,
            "has_equilibria": bool(study.equilibria),
            "source": study.source,
            "receipts": receipts,
            "comparisons": self._comparisons,
            "episodes": sum(cost.episodes(task) for b in batches.values() for task in b.tasks),
        }
        self.orders["report"] = self._order("report", receipts + self._figures, **self.outline)
        self.orders["report"].template = "report/report.html"

    def receipts(self, scenarios: Iterable[Scenario]) -> list[str]:
        """Once these exist, the scenarios' results do."""
        tasks = (task for s in scenarios for method in s.methods for task in tasks_of(s, method))
        return sorted({self._receipt_of[task.key] for task in tasks})

    def _add_batch(self, job: str, batch: Batch) -> None:
        receipt = self.layout.outcome(job)
        self._receipt_of |= {task.key: receipt for task in batch.tasks}
        if job.startswith(REUSE):
            self.orders[job] = self._order("reuse", [], batch=batch, receipt=receipt)
            self.orders[job].method = batch.method
        else:
            self.orders[job] = evolve(batch, receipt)

    def _add_experiment(self, name: str, scenarios: list[Scenario]) -> None:
        rows = []
        for i, part in enumerate(pack(scenarios, cost.comparison_seconds), 1):
            job = f"compare/{names.plain(name)}.{i}"
            rows.append(output := self.layout.outcome(job))
            self.orders[job] = Order(
                f"{_JOBS}.compare",
                {"experiment": name, "scenarios": part, "codes": codes(part), "output": output},
                self.receipts(part),
                cost.Needs.of_comparison(part),
            )
        self._comparisons += rows
        shown: dict[str, Any] = {
            "experiment": name,
            "scenarios": scenarios,
            "codes": codes(scenarios),
            "comparisons": rows,
        }
        self.orders[f"plot/{file_name(name)}"] = self._plot(rows, **shown)
        if any(scenario.model.has_policies for scenario in scenarios):
            job = f"policies/{file_name(name)}"
            self._figures += [self.layout.figure(job, suffix) for suffix in _SUFFIXES]
            self.orders[job] = self._plot(rows, of_policies=True, **shown)

    def _add_equilibria(self, experiments: dict[str, list[Scenario]]) -> None:
        """Searches in batches, then one job in which neighbours meet, and then the figures."""
        layout, searches = self.layout, []
        search_of: dict[ModelSpec, str] = {}
        distinct = list({s.model: s for own in experiments.values() for s in own}.values())
        for i, part in enumerate(pack(distinct, cost.search_seconds), 1):
            searches.append(output := layout.found(job := f"equilibria/{i:04}"))
            needs = cost.Needs(sum(map(cost.search_seconds, part)), 800)
            arguments = {"models": [scenario.model for scenario in part], "output": output}
            search_of |= {scenario.model: output for scenario in part}
            self.orders[job] = Order(f"{_JOBS}.find_equilibria", arguments, (), needs)
        joined = self._order(
            "join_equilibria", searches, experiments=experiments, searches=searches
        )
        joined.needs = cost.Needs(
            sum(map(cost.search_seconds, distinct)) / 3, 800 + len(distinct) / 2
        )
        self.orders["branches"] = joined
        self._figures += [
            layout.surveys,
            layout.summary("equilibria"),
            layout.summary("equilibria", "csv"),
        ]
        for name, scenarios in experiments.items():
            job = f"portraits/{file_name(name)}"
            self._figures += [
                layout.figure(f"equilibria/{file_name(name)}", suffix) for suffix in _SUFFIXES
            ]
            own = [search_of[scenario.model] for scenario in scenarios]
            inputs = [layout.summary("branches"), *sorted(set(own)), *self.receipts(scenarios)]
            shown = {"experiment": name, "scenarios": scenarios, "codes": codes(scenarios)}
            order = self._order("plot_equilibria", inputs, searches=own, **shown)
            self.orders[job] = replace(order, seconds=cost.FIGURE_SECONDS)

    def _plot(self, inputs: list[str], **arguments: Any) -> Order:
        return replace(self._order("plot", inputs, **arguments), seconds=cost.FIGURE_SECONDS)

    def _order(self, job: str, inputs: list[str], **arguments: Any) -> Order:
        return Order(f"{_JOBS}.{job}", {"layout": self.layout, **arguments}, inputs)
