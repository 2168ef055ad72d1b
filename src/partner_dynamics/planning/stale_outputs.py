"""Removes the figures, documents and tables that an earlier configuration of a study has left.

Snakemake replaces only the outputs that a run asks for. Any other would stay beside the new
results, and look current. Stored results and the metrics are never removed here.
"""

from collections.abc import Mapping
from pathlib import Path

from partner_dynamics.planning.job_specs import JobSpec, read_header
from partner_dynamics.store.layout import Layout


def remove_stale_outputs(layout: Layout, job_specs: Mapping[str, JobSpec], root: Path) -> None:
    """Removes the outputs of each job that is no longer planned, or has other arguments now."""
    folder = root / layout.jobs
    for path in folder.rglob("*.order"):
        job = path.relative_to(folder).with_suffix("").as_posix()
        if not (outputs := _outputs(layout, job)):
            continue
        if job not in job_specs or read_header(path).get("digest") != job_specs[job].digest:
            for output in outputs:
                (root / output).unlink(missing_ok=True)


def _outputs(layout: Layout, job: str) -> list[str]:
    """Returns the outputs of a job that a user may read."""
    kind, _, experiment = job.partition("/")
    figures = {
        "plot": [experiment, f"courses/{experiment}"],
        "policies": [f"policies/{experiment}"],
        "partnerships": [f"partnerships/{experiment}"],
        "portraits": [f"equilibria/{experiment}"],
    }
    if kind in figures:
        return [layout.figure(n, suffix) for n in figures[kind] for suffix in ("png", "pdf", "csv")]
    tables = [layout.summary(t, s) for t in ("equilibria", "branches") for s in ("parquet", "csv")]
    return {
        "branches": [*tables, layout.equilibrium_notes],
        "ages": [layout.summary("partnerships", suffix) for suffix in ("parquet", "csv")],
        "report": [layout.report, layout.findings],
        "claims": [layout.claims],
        "typeset": [layout.appendix],
    }.get(job, [])
