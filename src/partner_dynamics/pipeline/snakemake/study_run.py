"""What the Snakefile needs from Python: the study, and input functions for job specifications."""

import json
import os
import shlex
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from snakemake.io import ancient, local

from partner_dynamics.appendix.extra_jobs import appendix_job_specs
from partner_dynamics.appendix.scenarios import all_scenarios
from partner_dynamics.errors import (
    InputError,
    PartnerDynamicsError,
    printed_warnings,
)
from partner_dynamics.methods import METHODS
from partner_dynamics.pipeline.jobs import foreign_python, server
from partner_dynamics.pipeline.queues import cancellation, commands, status
from partner_dynamics.pipeline.snakemake import invocation
from partner_dynamics.pipeline.snakemake.internals import STORED, Snakemake, require
from partner_dynamics.pipeline.snakemake.invocation import StudyRequest
from partner_dynamics.pipeline.snakemake.lock import lock
from partner_dynamics.planning.batches import (
    Batch,
    Batches,
    made_by,
    outdated,
    tasks_by_method,
)
from partner_dynamics.planning.cost import Needs
from partner_dynamics.planning.job_specs import JobSpec, checksum, read_header
from partner_dynamics.planning.plan import Plan, evolve
from partner_dynamics.planning.stale_outputs import remove_stale_outputs
from partner_dynamics.store import usage
from partner_dynamics.store.files import write_text
from partner_dynamics.store.layout import Layout
from partner_dynamics.store.revisions import Code
from partner_dynamics.store.tasks import TABLES, Task, count_stored

Inputs = Callable[[Any], dict[str, Any]]


def rule_name(method: str) -> str:
    return "simulate_agents" if method == "agents" else f"solve_{method}"


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        with printed_warnings():
            yield
    except (PartnerDynamicsError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None


@_plain_errors()
def open_run(workflow: Any, config: dict[str, Any]) -> "StudyRun":
    """Returns the study's run. It is made once, though each `use rule` reads a module again."""
    os.environ["PARTNER_DYNAMICS_PYTHON"] = sys.executable  # whatever the PATH says
    os.environ["PARTNER_DYNAMICS_LAUNCHER"] = foreign_python.__file__
    snakemake = Snakemake(workflow)
    # An inherited fork server belongs to an enclosing run, or to the run that submitted this job.
    if os.environ.get(server.ADDRESS) != "none":
        os.environ.pop(server.ADDRESS, None)
    if snakemake.module:
        snakemake.leave_default_target_to_host()
    request, root = invocation.read(snakemake, config), invocation.root(snakemake)
    runs = snakemake.memory.setdefault("runs", {})
    if (key := (root, request.name)) not in runs:
        runs[key] = StudyRun(snakemake, request, root, runs)
    elif runs[key].request.source != request.source:
        raise InputError(f"two modules run a study '{request.name}'; give each its own `study:`")
    for rule in (*map(rule_name, METHODS), "store_replicate", "store_solve"):
        runs[key].imported_as.add((rule, snakemake.imported_name(rule)))
    return runs[key]


class StudyRun:
    """One run of a study, which supplies the rules with their inputs and resources.

    It plans only when Snakemake first asks for a job specification, because Snakemake's flags are
    not known before then.
    """

    def __init__(
        self, snakemake: Snakemake, request: StudyRequest, root: Path, runs: dict[Any, "StudyRun"]
    ) -> None:
        self._snakemake, self._root, self._runs = snakemake, root, runs
        self.request, self.layout = request, Layout(request.name)
        self.uses_conda = snakemake.uses_conda
        self.folder = Path.cwd()  # the working directory, after any --directory
        self.imported_as: set[tuple[str, str]] = set()
        self._inputs_of: dict[str, dict[str, Any]] = {}
        self._work: dict[str, float] = {}  # expected seconds, by the path of a job's log
        self._is_open = False
        # A job on a node reads the Snakefile again, but needs only its specification.
        if snakemake.is_main_process:
            self._study = request.study().as_stored(partial(count_stored, root=root))

    def job_spec(self, job: str) -> Inputs:
        """Returns the input function of the jobs whose names match this pattern of wildcards."""
        return lambda wildcards: self._inputs(job.format(**wildcards), self._planned)

    def stored_job_spec(self, job: str, path: str) -> Inputs:
        """Returns the input function of the jobs that make the one stored file at this path."""
        return lambda wildcards: self._inputs(
            job.format(**wildcards), partial(self._stored, path.format(**wildcards))
        )

    @_plain_errors()
    def planned(self, _: Any) -> list[str]:
        """Returns the targets that only the plan knows: completion records and optional outputs."""
        return (
            list(self._plan.job_specs["report"].inputs) if self._snakemake.is_main_process else []
        )

    def work(self) -> dict[str, float]:
        """Returns the expected seconds of each job that is to run, by the path of its log."""
        return {log: self._work[log] for log in self._snakemake.logs_to_write()}

    def outputs(self) -> set[str]:
        """Returns every output that the targets need, whether or not it is up to date."""
        return self._snakemake.outputs()

    @property
    def full_logs(self) -> list[str]:
        return self._snakemake.full_logs

    def resources(self) -> dict[str, Any]:
        def needs(input: Any) -> Needs:
            return Needs(*read_header(input.order)["needs"])

        cap = self.request.max_runtime
        return {
            "mem_mb": lambda wildcards, input, attempt: needs(input).memory(attempt),
            "mem_mb_per_cpu": None,  # Slurm's executor would take a site's default over mem_mb
            "runtime": lambda wildcards, input, attempt: min(cap, needs(input).minutes(attempt)),
        }

    @_plain_errors()
    def _inputs(self, job: str, find: Callable[[str], JobSpec | None]) -> dict[str, Any]:
        if not self._snakemake.is_main_process:
            return {"order": self.layout.job_spec(job)}
        if job not in self._inputs_of:
            self._inputs_of[job] = (
                self._write_job_spec(job, job_spec)
                if (job_spec := find(job))
                else {"order": f"(the study '{self.request.name}' does not make this file)"}
            )
        return self._inputs_of[job]

    def _write_job_spec(self, job: str, job_spec: JobSpec) -> dict[str, Any]:
        """Writes a job's specification if it has changed, and returns the job's inputs.

        A dry run writes it to a folder that Snakemake discards.
        """
        name = self.layout.job_spec(job)
        self._work[self.layout.log(job)] = job_spec.work
        header = job_spec.header(self._root, self._initial_checksums)
        # A batch runs if its results are missing, never just because its specification is newer.
        is_trigger = job_spec.method is None
        earlier = read_header(self._root / name)
        lacks_record = job_spec.method and not (self._root / self.layout.job_output(job)).exists()
        is_due = earlier != header or lacks_record
        if is_due and self._snakemake.runs_jobs and not (self._snakemake.module or self.uses_conda):
            server.start()  # not in a module, whose host may measure each job's process
        if self._snakemake.runs_jobs and earlier != header:
            job_spec.write(self._root / name, header)
        elif not earlier or (is_trigger and earlier != header):
            draft = self._snakemake.scratch / str(id(self)) / f"{job}.order"
            draft.parent.mkdir(parents=True, exist_ok=True)
            draft.write_text(json.dumps(header))
            name = str(draft)
        self._snakemake.notice(self._root / name)
        initial_files = map(local, self._initial_checksums)  # `local` keeps the prefix off
        return {
            "order": name if is_trigger else ancient(name),
            "after": [*job_spec.inputs, *initial_files],
        }

    @cached_property
    def _initial_checksums(self) -> dict[str, int]:
        """The checksums of those initial distributions' files that a host's rule may remake."""
        paths = self.request.starts(self._study) if self.request.is_module else []
        made = (path for path in paths if self._snakemake.rule_that_makes(path))
        return {str(path): checksum(path) for path in made}

    def _planned(self, job: str) -> JobSpec | None:
        return self._plan.job_specs.get(job)

    @cached_property
    def _plan(self) -> Plan:
        self._open()
        batches = Batches(self._study, all_scenarios(self._study), self._root, self._is_forced)
        self._announce(batches.notices, sum(len(batches.jobs[job].tasks) for job in batches.new))
        if self._snakemake.runs_jobs:
            # With current stamps, the next plan need not compute the checksums again.
            for path, record in batches.restamped.items():
                before = path.stat()
                record.write(path)
                os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
        if "--delete-all-output" in sys.argv:
            print(
                f"Note: stored results stay, since studies share them. To free them, remove "
                f"'{self._root / self.layout.results}' and run `partner-dynamics prune`.",
                file=sys.stderr,
            )
        plan = Plan(self._study, batches.jobs)
        plan.job_specs |= appendix_job_specs(self._study, plan)
        if self._snakemake.runs_jobs and not self._snakemake.is_touching:
            remove_stale_outputs(self.layout, plan.job_specs, self._root)
        return plan

    @cached_property
    def _tasks(self) -> dict[str, Task]:
        return {
            key: t
            for tasks in tasks_by_method(all_scenarios(self._study)).values()
            for key, t in tasks.items()
        }

    def _stored(self, path: str, job: str) -> JobSpec | None:
        """Returns the specification of the job that makes one stored file, if this study makes it.

        If several modules share a store, the first study that has the task makes the file.
        """
        require(STORED)
        makers = (r for r in self._runs.values() if r._root == self._root and path in r._tasks)
        if next(makers, None) is not self:
            return None
        self._open()
        task = self._tasks[path]
        batch, old = Batch([task]), made_by(task, self._root)
        is_stale = old not in (None, str(Code.current(task.method)))
        rule = "store_replicate" if task.method == "agents" else "store_solve"
        if old and (is_stale or self._is_named(rule, *map(task.path, TABLES))):
            batch.force(self._root)
            self._announce([outdated(1, task.method, old if is_stale else None)], is_stale)
        if is_stale:
            self._snakemake.force(self._root / path)
        return evolve(batch, self.layout.job_output(job))

    def _is_forced(self, name: str) -> bool:
        if name in METHODS:
            return self._is_named(rule_name(name))
        return self._is_named(None, self.layout.job_output(name))

    def _is_named(self, rule: str | None, *paths: str) -> bool:
        """Returns whether the command line forces this rule, or one of these files."""
        aliases = [alias for name, alias in self.imported_as if name == rule and alias]
        return self._snakemake.is_forced(*aliases, *(str(self._root / path) for path in paths))

    def _announce(self, notices: list[str], unfinished: int) -> None:
        if self._snakemake.is_touching and unfinished:
            raise InputError(
                f"--touch cannot vouch for {unfinished:,} results that are missing, unchecked or "
                "made by other code; a plain run computes only what it must. If an edit of yours "
                "leaves the numbers alone, `make revisions` checks and records that"
            )
        if not (self._snakemake.is_listing or self._snakemake.is_touching):
            for notice in notices:
                print(f"Note: {notice}.", file=sys.stderr)

    def _cancel_if_unfinished(self) -> None:
        if self._snakemake.has_unfinished_jobs:
            cancellation.cancel_all()

    def _open(self) -> None:
        """Checks the input files, locks the study and records its usage, before the store is read.

        A dry run or a listing only checks, and writes nothing.
        """
        snakemake, root = self._snakemake, self._root
        for path in self.request.missing:
            if rule := snakemake.rule_that_makes(path):
                raise InputError(
                    f"the rule {rule} makes '{path}', but the study '{self.request.name}' needs "
                    "its initial distribution before it can plan any job; "
                    f"run `snakemake {shlex.quote(str(path))}` first"
                )
            raise InputError(f"cannot read '{path}': there is no such file; check the path")
        if self._is_open or not snakemake.runs_jobs:
            return
        self._is_open = True
        snakemake.log(f"Planning the study '{self.request.name}'.", run=self)
        if snakemake.uses_queue:
            commands.prepare(snakemake.scratch, status.watch_pending, self._cancel_if_unfinished)
        lock(root / self.layout.jobs)
        usage.record(
            self._study, all_scenarios(self._study), self.request.starts(self._study), root
        )
        if not self.request.is_module:
            frozen = (root / self.layout.jobs / "config.json").absolute()
            write_text(frozen, json.dumps({invocation.FROZEN: self.request.source}))
            snakemake.hand_to_jobs(frozen)
