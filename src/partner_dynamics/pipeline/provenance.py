"""What made a study's results: configuration, versions, commit and compute time."""

import json
import platform
import subprocess
from importlib import metadata
from pathlib import Path

import yaml

from partner_dynamics.fingerprint import ROOT
from partner_dynamics.pipeline import cost
from partner_dynamics.pipeline.plan import Plan
from partner_dynamics.pipeline.receipts import Receipt
from partner_dynamics.version import __version__

_PACKAGES = (
    "snakemake",
    "numpy",
    "scipy",
    "numba",
    "pandas",
    "pyarrow",
    "matplotlib",
    "sympy",
    "typst",
)


class _PlainDumper(yaml.SafeDumper):
    """Writes numbers without the quotes that reading every value as text would give them."""

    yaml_implicit_resolvers = {}  # noqa: RUF012


def configuration(plan: Plan) -> str:
    as_text = json.loads(json.dumps(plan.study.source), parse_int=str, parse_float=str)
    return yaml.dump(
        as_text, Dumper=_PlainDumper, default_flow_style=None, sort_keys=False, allow_unicode=True
    ).replace("!!bool ", "")


def facts(plan: Plan) -> dict[str, str]:
    receipts = [receipt for path in plan.batches if (receipt := Receipt.read(path))]
    tasks = [task for batch in plan.batches.values() for task in batch.tasks]
    computed, seconds = sum(r.computed for r in receipts), sum(r.seconds for r in receipts)
    reused = f"; {len(tasks) - computed:,} more came from earlier runs" * (computed < len(tasks))
    return {
        "Version": f"partner-dynamics {__version__}, Python {platform.python_version()}",
        "Commit": _commit(),
        "Libraries": ", ".join(f"{name} {metadata.version(name)}" for name in _PACKAGES),
        "Episodes": f"{sum(map(cost.episodes, tasks)):,}",
        "Compute time": f"{cost.duration(seconds)} of one core for {computed:,} replicates and "
        f"solves{reused}",
    }


def _commit() -> str:
    checkout = ROOT.parent
    if (checkout / ".git").exists() and (checkout / "Snakefile").exists():
        return _describe(checkout)
    try:  # pip records the commit of an install from git
        origin = metadata.distribution("partner-dynamics").read_text("direct_url.json")
        return json.loads(origin or "")["vcs_info"]["commit_id"][:12]
    except (metadata.PackageNotFoundError, ValueError, KeyError):
        return "unknown: not run from a git checkout"


def _describe(checkout: Path) -> str:
    command = ["git", "describe", "--always", "--abbrev=12", "--dirty= with local changes"]
    try:
        return subprocess.check_output(command, cwd=checkout, text=True).strip()
    except (OSError, subprocess.CalledProcessError):
        return "unknown: git could not tell"
