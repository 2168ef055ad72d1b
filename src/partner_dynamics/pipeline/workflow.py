"""What the Snakefile needs from Python: the plan, a lock and the jobs' command."""

import fcntl
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from partner_dynamics.errors import InputError, PartnerDynamicsError, StoreError
from partner_dynamics.fingerprint import fingerprint
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.store.layout import Layout
from partner_dynamics.studies import values
from partner_dynamics.studies.sweeps import read_config, read_study

STUDY_FILE = "_study_file"  # the key by which `partner-dynamics run` points to a study

_locks: list[IO[str]] = []  # held until the process ends


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (PartnerDynamicsError, OSError) as error:
        print(f"Error: {error}", file=sys.stderr)
        raise SystemExit(2) from None


def make_plan(workflow: Any) -> Plan:
    """Files given with --configfile stand alone, and are read here rather than by Snakemake."""
    settings = workflow.config_settings
    paths = list(settings.configfiles) or [Path(workflow.basedir, "config.yaml")]
    if STUDY_FILE in settings.overwrite_config:
        paths = [Path(settings.overwrite_config[STUDY_FILE])]
    with _plain_errors():
        if workflow.is_main_process:
            return Plan(read_study(paths, settings.config))
        # A cluster job parses the Snakefile again, when the store has moved on.
        return Plan.load(Layout(values.name(read_config(paths, settings.config)["study"])).plan)


def rule_name(method: str) -> str:
    return "simulate_agents" if method == "agents" else f"solve_{method}"


def start(plan: Plan, workflow: Any) -> None:
    """Lock the study and hand its plan to the jobs."""
    forced = set(map(str, workflow.dag_settings.forcerun))
    for receipt, batch in plan.batches.items():
        is_named = bool(forced & {receipt, rule_name(batch.tasks[0].method)})
        batch.recompute = workflow.dag_settings.forceall or is_named
    with _plain_errors():
        if workflow.non_local_exec and " " in sys.executable:
            raise InputError(
                f"Snakemake cannot submit jobs from '{sys.executable}', because it leaves the "
                "space unquoted; put the Python environment in a path without one"
            )
        _lock(plan.layout)
        plan.save()


def _lock(layout: Layout) -> None:
    """Unlike Snakemake's own lock, this one ends with its process, even after kill -9."""
    Path(layout.jobs).mkdir(parents=True, exist_ok=True)
    _locks.append(Path(layout.jobs, "lock").open("w"))  # noqa: SIM115
    try:
        fcntl.flock(_locks[-1], fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise StoreError(f"another run is writing '{layout.results}'; wait for it") from None
    except OSError:
        pass  # Some cluster file systems have no locks. Writes are atomic all the same.


def shell_prefix(plan: Plan) -> str:
    """Defines the rules' `job` command, which uses this very interpreter whatever the PATH says."""
    words = [sys.executable, "-P", "-m", "partner_dynamics.pipeline.jobs", plan.layout.plan]
    prefix = f'set -euo pipefail; job() {{ {shlex.join(words)} "$@"; }}; '
    return prefix.replace("{", "{{").replace("}", "}}")  # Snakemake formats it


def code(job: str, *assets: str) -> str:
    """As a rule's parameter, this makes an edit to the job's code rerun it."""
    return fingerprint(f"partner_dynamics.pipeline.jobs.{job}", *assets)
