"""The plan of a run: a specification for each of its jobs, by the job's name."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from partner_dynamics.inputs.study_spec import Scenario, StudySpec, file_name
from partner_dynamics.model.model_spec import ModelSpec
from partner_dynamics.planning import cost, names
from partner_dynamics.planning.batches import REUSE, Batch, pack
from partner_dynamics.planning.job_specs import JobSpec
from partner_dynamics.store import manifest
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import tasks_of

_JOBS = "pipeline.jobs"
_SUFFIXES = ("png", "pdf", "csv")  # of a figure


def evolve(batch: Batch, completion_record: str) -> JobSpec:
    """Returns the specification of the job that computes a batch."""
    needs = cost.Needs.of_tasks(batch.tasks)
    return JobSpec(
        f"{_JOBS}.evolve",
        {"batch": batch, "completion_record": completion_record},
        (),
        needs,
        batch.method,
    )


def codes(scenarios: Iterable[Scenario]) -> dict[str, str]:
    """Returns, for each method, the version of the code that its results must come from."""
    methods = sorted({method for scenario in scenarios for method in scenario.methods})
    return {method: str(Code.current(method)) for method in methods}


class Plan:
    def __init__(self, study: StudySpec, batches: dict[str, Batch]) -> None:
        self.layout = Layout(study.name)
        self.job_specs: dict[str, JobSpec] = {}
        self._completion_record_of: dict[str, str] = {}
        self._comparisons: list[str] = []
        self._optional_outputs: list[str] = []  # files that only some experiments have
        for job, batch in batches.items():
            self._add_batch(job, batch)
        for name, scenarios in study.experiments.items():
            self._add_experiment(name, list(scenarios))
        if study.partnerships:
            self._add_partnerships({name: study.experiments[name] for name in study.partnerships})
        if study.equilibria:
            self._add_equilibria({name: list(study.experiments[name]) for name in study.equilibria})

        self.job_specs["aggregate"] = self._job_spec(
            "aggregate",
            self._comparisons,
            study=manifest.contents(study),
            experiments=study.experiments,
            comparisons=self._comparisons,
        )
        completion_records = sorted(set(self._completion_record_of.values()))
        self.outline: dict[str, Any] = {  # the arguments of the report and of the appendix
            "experiments": study.experiments,
            "has_claims": study.appendix,
            "has_equilibria": bool(study.equilibria),
            "with_partnerships": study.partnerships,
            "source": study.source,
            "completion_records": completion_records,
            "comparisons": self._comparisons,
            "episodes": sum(cost.episodes(task) for b in batches.values() for task in b.tasks),
        }
        self.job_specs["report"] = self._job_spec(
            "report", completion_records + self._optional_outputs, **self.outline
        )
        self.job_specs["report"].template = "report/report.html"

    def completion_records(self, scenarios: Iterable[Scenario]) -> list[str]:
        """Returns the paths of the completion records that cover the scenarios' results."""
        tasks = (task for s in scenarios for method in s.methods for task in tasks_of(s, method))
        return sorted({self._completion_record_of[task.key] for task in tasks})

    def _add_batch(self, job: str, batch: Batch) -> None:
        completion_record = self.layout.job_output(job)
        self._completion_record_of |= {task.key: completion_record for task in batch.tasks}
        if job.startswith(REUSE):
            self.job_specs[job] = self._job_spec(
                "reuse", [], batch=batch, completion_record=completion_record
            )
            self.job_specs[job].method = batch.method
        else:
            self.job_specs[job] = evolve(batch, completion_record)

    def _add_experiment(self, name: str, scenarios: list[Scenario]) -> None:
        rows = []
        for i, part in enumerate(pack(scenarios, cost.comparison_seconds), 1):
            job = f"compare/{names.plain(name)}.{i}"
            rows.append(output := self.layout.job_output(job))
            self.job_specs[job] = JobSpec(
                f"{_JOBS}.compare",
                {"experiment": name, "scenarios": part, "codes": codes(part), "output": output},
                self.completion_records(part),
                cost.Needs.of_comparison(part),
            )
        self._comparisons += rows
        arguments: dict[str, Any] = {
            "experiment": name,
            "scenarios": scenarios,
            "codes": codes(scenarios),
            "comparisons": rows,
        }
        self.job_specs[f"plot/{file_name(name)}"] = self._plot(rows, **arguments)
        if any(scenario.model.has_policies for scenario in scenarios):
            job = f"policies/{file_name(name)}"
            self._optional_outputs += [self.layout.figure(job, suffix) for suffix in _SUFFIXES]
            self.job_specs[job] = self._plot(rows, of_policies=True, **arguments)

    def _add_partnerships(self, experiments: dict[str, Sequence[Scenario]]) -> None:
        """Adds the play in batches, a job that joins their summaries, and the figures."""
        layout, summaries, figures = self.layout, [], {}
        for name, scenarios in experiments.items():
            for i, part in enumerate(pack(list(scenarios), cost.play_seconds), 1):
                summaries.append(
                    output := layout.job_output(job := f"play/{names.plain(name)}.{i}")
                )
                self.job_specs[job] = JobSpec(
                    f"{_JOBS}.record_play",
                    {"experiment": name, "scenarios": part, "codes": codes(part), "output": output},
                    self.completion_records(part),
                    cost.Needs.of_play(part),
                )
            job = f"partnerships/{file_name(name)}"
            self._optional_outputs += [layout.figure(job, suffix) for suffix in _SUFFIXES]
            table = [layout.summary("partnerships")]
            figure = self._job_spec(
                "plot_partnerships", table, experiment=name, scenarios=scenarios
            )
            figures[job] = replace(figure, seconds=cost.FIGURE_SECONDS)
        self.job_specs["ages"] = self._job_spec(
            "join_partnerships", summaries, experiments=experiments, summaries=summaries
        )
        self.job_specs |= figures
        self._optional_outputs += [layout.summary("partnerships", s) for s in ("parquet", "csv")]

    def _add_equilibria(self, experiments: dict[str, list[Scenario]]) -> None:
        """Adds the searches in batches, a job that joins them into branches, and the figures."""
        layout, searches = self.layout, []
        search_of: dict[ModelSpec, str] = {}
        distinct = list({s.model: s for part in experiments.values() for s in part}.values())
        for i, part in enumerate(pack(distinct, cost.search_seconds), 1):
            searches.append(output := layout.search_results(job := f"equilibria/{i:04}"))
            needs = cost.Needs(sum(map(cost.search_seconds, part)), 800)
            arguments = {"models": [scenario.model for scenario in part], "output": output}
            search_of |= {scenario.model: output for scenario in part}
            self.job_specs[job] = JobSpec(f"{_JOBS}.find_equilibria", arguments, (), needs)
        joined = self._job_spec(
            "join_equilibria", searches, experiments=experiments, searches=searches
        )
        joined.needs = cost.Needs(
            30 + sum(map(cost.search_seconds, distinct)), 800 + len(distinct) / 2
        )
        self.job_specs["branches"] = joined
        self._optional_outputs += [
            layout.equilibrium_notes,
            layout.summary("equilibria"),
            layout.summary("equilibria", "csv"),
        ]
        for name, scenarios in experiments.items():
            job = f"portraits/{file_name(name)}"
            self._optional_outputs += [
                layout.figure(f"equilibria/{file_name(name)}", suffix) for suffix in _SUFFIXES
            ]
            their_searches = [search_of[scenario.model] for scenario in scenarios]
            inputs = [
                layout.summary("branches"),
                *sorted(set(their_searches)),
                *self.completion_records(scenarios),
            ]
            subject = {"experiment": name, "scenarios": scenarios, "codes": codes(scenarios)}
            job_spec = self._job_spec("plot_equilibria", inputs, searches=their_searches, **subject)
            self.job_specs[job] = replace(job_spec, seconds=cost.FIGURE_SECONDS)

    def _plot(self, inputs: list[str], **arguments: Any) -> JobSpec:
        return replace(self._job_spec("plot", inputs, **arguments), seconds=cost.FIGURE_SECONDS)

    def _job_spec(self, job: str, inputs: list[str], **arguments: Any) -> JobSpec:
        return JobSpec(f"{_JOBS}.{job}", {"layout": self.layout, **arguments}, inputs)
